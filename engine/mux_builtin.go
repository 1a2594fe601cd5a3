package engine

import (
	"bytes"
	"fmt"
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/version"
)

// builtIn returns the commands without which client libraries cannot connect, or stay connected.
func (m *ServeMux) builtIn(name []byte) (r route, known bool) {
	switch string(name) {
	case "hello":
		return route{serve: m.hello, name: "hello", maxArgs: math.MaxInt}, true
	case "ping":
		return route{serve: ping, name: "ping", maxArgs: 2}, true
	case "quit":
		return route{serve: quit, name: "quit", maxArgs: math.MaxInt}, true
	}
	return route{}, false
}

func ping(c *Conn, request resp.Request) {
	if len(request) == 2 {
		c.Reply().Bulk(request[1])
	} else {
		c.Reply().Status("PONG")
	}
}

func quit(c *Conn, _ resp.Request) {
	c.Reply().OK()
	c.Close()
}

func (m *ServeMux) hello(c *Conn, request resp.Request) {
	w, protocol := c.Reply(), int64(2)
	if w.RESP3 {
		protocol = 3
	}
	if len(request) > 1 {
		if protocol, _ = resp.ParseInt(request[1]); protocol != 2 && protocol != 3 {
			w.Error("NOPROTO unsupported protocol version")
			return
		}
		if !m.applyHelloOptions(c, request[2:]) {
			return
		}
	}
	w.RESP3 = protocol == 3
	w.Map(6)
	for _, pair := range [...][2]string{
		{"server", "redis"}, // Some clients refuse any other.
		{"version", version.Redis}, {"mode", "standalone"}, {"role", "master"},
	} {
		w.BulkString(pair[0])
		w.BulkString(pair[1])
	}
	w.BulkString("proto")
	w.Int(protocol)
	w.BulkString("modules")
	w.Array(0)
}

// applyHelloOptions runs the commands that the options stand for, and keeps only an error of their replies.
func (m *ServeMux) applyHelloOptions(c *Conn, options resp.Request) bool {
	w := c.Reply()
	for len(options) > 0 {
		var request resp.Request
		option := options[0]
		switch {
		case len(options) >= 3 && bytes.EqualFold(options[0], []byte("auth")):
			request, options = options[:3], options[3:]
		case len(options) >= 2 && bytes.EqualFold(options[0], []byte("setname")):
			request, options = resp.Request{[]byte("CLIENT"), options[0], options[1]}, options[2:]
		default:
			w.Error(fmt.Sprintf("ERR Syntax error in HELLO option '%.*s'", maxNameBytes, options[0]))
			return false
		}
		// Neither the fallback, which may answer later, nor an error that quotes the password.
		if r, _ := m.find(request); r.serve == nil {
			w.Error(fmt.Sprintf("ERR this server does not take HELLO's %s option", bytes.ToUpper(option)))
			return false
		}
		mark := w.Len()
		m.Serve(c, request)
		if w.Len() == mark || resp.Kind(w.Bytes()[mark]) == resp.KindError {
			return false // A function that answers later answers for HELLO, which then changes nothing.
		}
		w.Truncate(mark)
	}
	return true
}
