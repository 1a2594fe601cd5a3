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
	started := r.spawn(func() {
		defer context.AfterFunc(r.ctx, func() { _ = listener.Close() })()
		r.accept(listener, door)
	})
	if !started {
		_ = listener.Close()
	}
}

func (r *Reactor) accept(listener net.Listener, door Door) {
	keeper := doorkeeper{reactor: r, address: listener.Addr()}
	keeper.spare.hold()
	defer keeper.spare.release()
	for {
		switch socket, err := listener.Accept(); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			select {
			case <-time.After(keeper.failed(err)):
				continue
			case <-r.ctx.Done():
				_ = listener.Close()
				return
			}
		case keeper.refuses(door.Headroom):
			door.turnAway(socket)
		default:
			door.Admit(socket)
		}
		keeper.accepted()
	}
}

func (d *Door) turnAway(socket net.Conn) {
	if d.OnRefusal != nil {
		d.OnRefusal()
	}
	_, _ = io.WriteString(socket, d.Farewell) // A new socket has room.
	_ = socket.Close()
}

// A doorkeeper sees a listener through a shortage of descriptors.
type doorkeeper struct {
	reactor *Reactor
	address net.Addr
	spare   spareDescriptor
	pause   time.Duration
}

// refuses reports whether the connection that has just been accepted must be closed.
func (k *doorkeeper) refuses(headroom Headroom) bool {
	if headroom.isFree() {
		return false
	}
	r := k.reactor
	r.log.Log(context.Background(), r.refusals.level(), "refused a connection", "listener", k.address, "err", errNoHeadroom)
	return true
}

// accepted follows the admission or the refusal of a connection.
func (k *doorkeeper) accepted() {
	k.pause = 0
	k.spare.hold()
}

// failed returns how long to wait before accepting again.
func (k *doorkeeper) failed(err error) time.Duration {
	const shortestPause, longestPause = 5 * time.Millisecond, time.Second
	if isOutOfDescriptors(err) && k.spare.release() {
		return 0
	}
	k.pause = min(max(2*k.pause, shortestPause), longestPause)
	k.reactor.log.Warn("cannot accept a connection", "listener", k.address, "err", err, "retry_in", k.pause)
	return k.pause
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
