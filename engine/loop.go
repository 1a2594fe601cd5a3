package engine

import (
	"bytes"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/reactor"
)

const (
	// maxBatch is how many requests a session sees at once: enough for their cache misses to overlap,
	// and few enough that what was prefetched for the first is still cached for the last.
	maxBatch = 64

	// Scratch space that one huge request or reply has stretched beyond these is let go.
	maxScratchArguments  = 1 << 14
	maxScratchReplyBytes = 4 << 20
)

var errHTTP = errors.New("an HTTP request")

// A loop is a reactor loop that serves clients, with the scratch space that they take turns to use.
type loop struct {
	*reactor.Loop
	server *Server
	index  int

	conns      map[*Conn]struct{}
	population atomic.Int64 // With the connections that are on their way.
	stopping   bool
	drained    context.Context
	setDrained context.CancelFunc

	serving   *Conn // The connection whose input is being served, if any.
	deferreds sync.Pool

	replyBuffer []byte
	arguments   resp.Request
	requests    [maxBatch]resp.Request
	ends        [maxBatch]int // Where each request ends in the input.

	bytesIn, bytesOut atomic.Int64
}

func newLoop(s *Server, index int, events *reactor.Loop) *loop {
	l := &loop{Loop: events, server: s, index: index, conns: map[*Conn]struct{}{}}
	l.drained, l.setDrained = context.WithCancel(context.Background())
	return l
}

func (l *loop) add(c *Conn) {
	l.conns[c] = struct{}{}
	l.server.accepted.Add(1)
}

func (l *loop) remove(c *Conn) {
	delete(l.conns, c)
	l.population.Add(-1)
	l.server.clients.Add(-1)
	l.checkDrained()
}

func (l *loop) closeAll() {
	l.stopping = true
	for c := range l.conns {
		c.Close()
		c.closeIfAnswered()
	}
	l.checkDrained()
}

func (l *loop) checkDrained() {
	if l.stopping && len(l.conns) == 0 {
		l.setDrained()
	}
}

// parseBatch fills l.requests and l.ends from data. It returns how many requests it found, and how
// far it read. An error concerns the input that follows them.
func (l *loop) parseBatch(parser *resp.Parser, data []byte) (count, end int, err error) {
	l.arguments = l.arguments[:0]
	for count < maxBatch {
		first := len(l.arguments)
		var n int
		if l.arguments, n, err = parser.Parse(l.arguments, data[end:]); n == 0 {
			break
		}
		end += n
		request := l.arguments[first:len(l.arguments):len(l.arguments)]
		if len(request) == 0 {
			continue
		}
		if isHTTP(request[0]) {
			return count, end, errHTTP
		}
		l.requests[count], l.ends[count] = request, end
		count++
	}
	return count, end, err
}

// forgetBatch drops the scratch space's references to a large input, so that it can be collected.
func (l *loop) forgetBatch() {
	if cap(l.arguments) > maxScratchArguments {
		l.arguments = nil
	}
	clear(l.arguments[:cap(l.arguments)])
	clear(l.requests[:])
}

// isHTTP spots a web page that aims a browser at us, to have its request's body run as commands.
// Every such request starts with POST or has a Host header before the body.
func isHTTP(name []byte) bool {
	switch len(name) {
	case len("POST"):
		return name[3]|0x20 == 't' && bytes.EqualFold(name, []byte("POST"))
	case len("Host:"):
		return name[4] == ':' && bytes.EqualFold(name, []byte("Host:"))
	}
	return false
}
