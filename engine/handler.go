// Package engine is an embeddable server for the Redis protocol.
//
// A [Server] runs connections on a few event loops, parses their requests in place, and passes them
// to a [Handler]. A handler shares its loop with other connections, so it must not block, and it
// must copy any request bytes that it wants to keep. A [ServeMux] is the usual one. If it panics,
// that is logged and its connection is closed.
//
// To answer later, call [Conn.Defer]. To have another server answer, [Conn.Dial] an [Upstream]. To find
// that server in a cluster, read the [SlotMap] of a [Topology], which follows the cluster as a client, or
// of a [Member], which joins it. docs/embedding.md is the manual, and examples/ holds whole programs.
package engine

import "github.com/kithdb/kith/codec/resp"

// A Handler starts a session for each new connection. Open is called on the connection's loop, and
// so in parallel with calls on other loops.
type Handler interface {
	Open(c *Conn) Session
}

// A Session holds one connection's state, and answers its requests. It is called on one loop.
type Session interface {
	// Serve answers requests that arrived together, in order, through [Conn.Reply]. Seeing them
	// together lets it take a lock once, or prefetch. It returns how many it answered: at least one
	// unless it parks, and no more after [Conn.Ready] turns false. The rest are offered again.
	// No request is empty.
	Serve(batch []resp.Request) (served int)

	// Close is called once, when the connection has closed.
	Close()
}

// Session returns what [Handler.Open] returned for the connection. It leads a [HandlerFunc], such as
// one in a [ServeMux], to the connection's state.
func (c *Conn) Session() Session { return c.session }

// A HandlerFunc is a Handler that keeps no state, and answers one request at a time.
type HandlerFunc func(c *Conn, request resp.Request)

// Open implements [Handler].
func (f HandlerFunc) Open(c *Conn) Session { return funcSession{f, c} }

type funcSession struct {
	serve HandlerFunc
	conn  *Conn
}

func (s funcSession) Serve(batch []resp.Request) int {
	s.serve(s.conn, batch[0])
	return 1
}

func (funcSession) Close() {}
