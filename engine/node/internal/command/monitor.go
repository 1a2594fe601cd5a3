package command

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
)

const errMonitoring Error = "ERR Replica can't interact with the keyspace"

// monitors are the clients that are shown every command. A subscriber's output limit bounds each.
type monitors struct {
	active atomic.Bool

	mu      sync.Mutex // Held while a line is queued, which gives all of them the same order.
	clients map[*Client]struct{}
}

// Monitor has the client shown every command from now on, and reports false if it is already.
func (cl *Client) Monitor() bool {
	if cl.modes&monitoring != 0 {
		return false
	}
	cl.modes |= monitoring
	m := &cl.call.Server.monitors
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.clients == nil {
		m.clients = map[*Client]struct{}{}
	}
	m.clients[cl] = struct{}{}
	m.active.Store(true)
	return true
}

func (m *monitors) remove(cl *Client) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.clients, cl)
	m.active.Store(len(m.clients) > 0)
}

// showMonitors is called with the command's slots locked, so each key's commands appear in their true order.
func (c *Call) showMonitors(s *step) {
	if c.retrying != nil || s.spec.command.Flags&commands.Admin != 0 || !c.Client.connected() {
		return
	}
	source := c.Client.addr
	if c.script != nil {
		source = "lua"
	}
	now := time.Now().UnixMicro()
	line := fmt.Appendf(nil, "+%d.%06d [%d %s]", now/1e6, now%1e6, c.db, source)
	for _, arg := range c.Server.redact(s.args) {
		line = appendQuoted(append(line, ' '), arg)
	}
	line = append(line, "\r\n"...)

	m := &c.Server.monitors
	m.mu.Lock()
	defer m.mu.Unlock()
	for cl := range m.clients {
		cl.Conn.Push(line)
	}
}

var escapes = [256]byte{'\\': '\\', '"': '"', '\n': 'n', '\r': 'r', '\t': 't', '\a': 'a', '\b': 'b'}

// appendQuoted writes an argument as an inline command would have it.
func appendQuoted(line, arg []byte) []byte {
	const hex = "0123456789abcdef"
	line = append(line, '"')
	for _, char := range arg {
		switch {
		case escapes[char] != 0:
			line = append(line, '\\', escapes[char])
		case char < ' ' || char > '~':
			line = append(line, '\\', 'x', hex[char>>4], hex[char&15])
		default:
			line = append(line, char)
		}
	}
	return append(line, '"')
}
