package cluster

import (
	"fmt"
	"log/slog"
	"time"
)

// maxIdleEffectBytes is how much frame memory an Effects keeps between uses. Memory that one
// large message needed is left to the garbage collector.
const maxIdleEffectBytes = 1 << 20

// Effects is the work that a [State] asks of its driver, to be done in the order of the fields.
// Its memory is reused once it is passed to [State.Flush] again.
type Effects struct {
	Send []Send
	// Close lists links to close, or to stop dialling. The State has already forgotten them.
	Close []LinkID
	// Dial lists links to open. Report each to [State.Connected] or [State.Closed].
	Dial []Dial
	// Resolve lists host names to look up. Report each to [State.Resolved], within some deadline.
	Resolve []string
	// Save asks to replace the file atomically with what [State.NodesConf] returns before any other
	// event, and to report to [State.Saved]. There is no other Save until then.
	Save bool
	// Deliver holds messages that were published on other nodes.
	Deliver []Message
	Log     []Notice
	// ViewChanged says that [State.View] has something new.
	ViewChanged bool
	// Wake is when to call Flush again if nothing happens sooner. Zero means never.
	Wake time.Time
	// Expires, unless zero, is when to stop serving by the view if Flush has not been called again.
	// A process that was frozen for that long may have been replaced.
	Expires time.Time

	bytes  []byte    // Backs Send and Deliver.
	recent [4][]byte // The last few heartbeats in it, the latest first.
}

// A Send is one frame for one link. Several may share its bytes.
type Send struct {
	Link  LinkID
	Frame []byte
}

// A Dial asks for a connection to Address, a host and port.
type Dial struct {
	Link    LinkID
	Address string
}

// A Notice is a line for the operator's log.
type Notice struct {
	Level slog.Level
	Text  string
}

func (e *Effects) reset() {
	if cap(e.bytes) >= maxIdleEffectBytes {
		*e = Effects{}
	}
	clear(e.Send) // These may point into memory that bytes has outgrown.
	clear(e.Deliver)
	clear(e.Dial)
	clear(e.Log)
	*e = Effects{
		Send: e.Send[:0], Close: e.Close[:0], Dial: e.Dial[:0], Resolve: e.Resolve[:0],
		Deliver: e.Deliver[:0], Log: e.Log[:0], bytes: e.bytes[:0],
	}
}

// reserve makes room for n more bytes, and returns where they start. Those before them stay where they
// are, since growing by copies would touch five times the memory.
func (e *Effects) reserve(n int) (start int) {
	if cap(e.bytes)-len(e.bytes) < n {
		e.bytes = make([]byte, 0, max(n, min(2*cap(e.bytes), maxIdleEffectBytes)))
	}
	return len(e.bytes)
}

// keep returns a copy of b that lives as long as e's content.
func (e *Effects) keep(b []byte) []byte {
	start := e.reserve(len(b))
	e.bytes = append(e.bytes, b...)
	return e.bytes[start:len(e.bytes):len(e.bytes)]
}

func (s *State) logf(level slog.Level, format string, args ...any) {
	s.out.Log = append(s.out.Log, Notice{level, fmt.Sprintf(format, args...)})
}

// A deadline is the earliest of the times that it was asked for. The zero value is never due.
type deadline struct{ at time.Time }

// by makes d due at t at the latest. A zero t changes nothing.
func (d *deadline) by(t time.Time) {
	if !t.IsZero() && (d.at.IsZero() || t.Before(d.at)) {
		d.at = t
	}
}

// fire reports whether d is due, and if so clears it.
func (d *deadline) fire(now time.Time) bool {
	if d.at.IsZero() || now.Before(d.at) {
		return false
	}
	*d = deadline{}
	return true
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
