// Package privileged holds what a whole node needs from package engine, and other servers do not. A
// handler or a session asks for it by implementing an interface, as with http.Hijacker in reverse. No
// other module can name these types, so they are no part of the API.
package privileged

import "github.com/kithdb/kith/engine/internal/membership"

// A Handler makes its server part of a cluster.
type Handler interface {
	// Membership returns nil, or the member that the server runs on one more loop, and closes.
	Membership() *membership.Member
}

// A Session is given the rest of its connection's methods, before its first request.
type Session interface {
	Grant(Conn)
}

// A Conn has the methods of a connection that are easy to misuse.
type Conn interface {
	// Left reports whether the client has closed its end, even if its loop has yet to notice. Any
	// goroutine may call it, provided that the session's Close cannot return meanwhile.
	Left() bool

	// Send writes encoded bytes, and returns once the socket has taken them all or has closed. It lets
	// one goroutine, which is not a loop, stream at the client's pace. No output limit applies to it.
	Send(data []byte) error

	// ReplyBulk is the reply writer's Bulk for a value that is a whole reply. A large one may leave at
	// once, to spare a copy, and then cannot be taken back or withheld.
	ReplyBulk(value []byte)

	// Withhold keeps everything that is written from leaving, and further batches from being served,
	// until release is called. Any goroutine may call that, once. If it passes an error, its text is
	// sent as an error reply in place of what was withheld, and the connection is closed.
	Withhold() (release func(error))
}
