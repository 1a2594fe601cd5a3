package reactor

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"time"
)

// A Door says what becomes of a listener's connections.
type Door struct {
	// Admit should close the connection, or call [Loop.Adopt].
	Admit func(net.Conn)

	// A connection that would leave less than Headroom is sent Farewell, and closed. OnRefusal,
	// unless nil, is called before that.
	Headroom  Headroom
	Farewell  string
	OnRefusal func()
}

// Accept leads the listener's connections to door. It returns at once. Accepting ends when the
// listener is closed, as Stop does.
func (r *Reactor) Accept(listener net.Listener, door Door) {
	started := r.Go(func() {
		defer context.AfterFunc(r.ctx, func() { _ = listener.Close() })()
		r.accept(listener, door)
	})
	if !started {
		_ = listener.Close()
	}
}

func (r *Reactor) accept(listener net.Listener, door Door) {
	const shortestPause, longestPause = 5 * time.Millisecond, time.Second
	var spare spareDescriptor
	defer spare.release()
	spare.hold()
	for pause := shortestPause; ; {
		socket, err := listener.Accept()
		switch {
		case err == nil:
			pause = shortestPause
			r.receive(socket, door)
			spare.hold()
			continue
		case errors.Is(err, net.ErrClosed):
			return
		case isOutOfDescriptors(err) && spare.release():
			continue
		}
		r.log.Warn("cannot accept a connection", "listener", listener.Addr(), "err", err, "retry_in", pause)
		select {
		case <-time.After(pause):
			pause = min(2*pause, longestPause)
		case <-r.ctx.Done():
			_ = listener.Close()
			return
		}
	}
}

func (r *Reactor) receive(socket net.Conn, door Door) {
	if door.Headroom.isFree() {
		door.Admit(socket)
		return
	}
	r.log.Log(context.Background(), r.refusals.level(), "refused a connection", "listener", socket.LocalAddr(), "err", errNoHeadroom)
	if door.OnRefusal != nil {
		door.OnRefusal()
	}
	_, _ = io.WriteString(socket, door.Farewell) // A new socket has room.
	_ = socket.Close()
}

// A spareDescriptor is given up when the rest of the program has used up the headroom too. A newcomer
// that cannot be accepted cannot be refused either, and would wait in the kernel's queue.
type spareDescriptor struct{ file *os.File }

func (s *spareDescriptor) hold() {
	if s.file == nil {
		s.file, _ = os.Open(os.DevNull) // If it fails, the next connection brings another try.
	}
}

func (s *spareDescriptor) release() (held bool) {
	if held = s.file != nil; held {
		_ = s.file.Close()
		s.file = nil
	}
	return held
}
