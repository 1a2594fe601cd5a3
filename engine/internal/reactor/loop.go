package reactor

import (
	"errors"
	"fmt"
	"net"

	"github.com/panjf2000/gnet/v2/pkg/netpoll"
	"github.com/panjf2000/gnet/v2/pkg/queue"
	"github.com/valyala/bytebufferpool"
	"golang.org/x/sys/unix"
)

var errPanic = errors.New("the connection's handler panicked")

// A Loop is one goroutine that serves connections, tasks and timers. Nothing on it may block.
type Loop struct {
	reactor *Reactor
	poller  poller
	mailbox mailbox
	clock   clock
	ended   chan struct{}

	conns    map[*Conn]struct{}
	ports    []*port
	doomed   []*Conn
	chores   []*Chore
	endRound queue.Func // runChores, bound once.
	pacer    pacer
	outbox   outbox
	berth    berth
	// Pools size themselves to what they see, so each purpose has its own.
	tails  tailPools
	chunks bytebufferpool.Pool
	// Connections take turns to use these.
	readBuffer            *[readBytes]byte
	plaintext, ciphertext []byte
}

func startLoop(r *Reactor) (_ *Loop, err error) {
	l := &Loop{reactor: r, ended: make(chan struct{}), conns: map[*Conn]struct{}{}, readBuffer: new([readBytes]byte)}
	if l.poller.gnet, err = netpoll.OpenPoller(); err != nil {
		return nil, err
	}
	if err := l.mailbox.open(l); err != nil {
		_ = l.poller.gnet.Close()
		return nil, err
	}
	l.endRound = l.runChores
	l.clock.start(l)
	l.pacer.nap.Do = func() {
		l.outbox.send()
		l.pacer.napIfCaughtUp()
	}
	go func() {
		defer close(l.ended)
		if err := l.poller.run(); err != nil {
			// Only a program that closes descriptors which are not its own gets here.
			panic(fmt.Sprintf("an event loop has lost its poller: %v", err))
		}
	}()
	return l, nil
}

// AllowNaps lets the loop gather dense input from many connections for a moment. It is for the loop only.
func (l *Loop) AllowNaps() { l.pacer.mayNap = true }

// Adopt moves a TCP or unix connection to the loop. Unless it fails, handler's OnOpen has then been
// posted. It closes socket, whatever the outcome.
func (l *Loop) Adopt(socket net.Conn, handler Handler) error {
	return l.adopt(socket, &Conn{handler: handler})
}

func (l *Loop) adopt(socket net.Conn, c *Conn) (err error) {
	c.loop, c.local, c.remote = l, addrPort(socket.LocalAddr()), addrPort(socket.RemoteAddr())
	if s, ok := socket.(*session); ok {
		c.session, socket = s, s.transport.Conn
	}
	if c.fd, err = detach(socket); err != nil {
		return err
	}
	if !l.Post(c.open) {
		_ = unix.Close(c.fd)
		return ErrStopped
	}
	return nil
}

func (l *Loop) run(task func()) {
	defer l.settle(nil)
	task()
}

// settle is deferred by every entry into a handler. It survives the handler's panic, and then closes
// the connections that were given up, now that no handler is on the stack to be surprised by that.
func (l *Loop) settle(current *Conn) {
	if cause := recover(); cause != nil {
		l.reactor.logPanic(cause)
		if current != nil {
			current.Abort(errPanic)
		}
	}
	for len(l.doomed) > 0 {
		last := len(l.doomed) - 1
		conn := l.doomed[last]
		l.doomed[last], l.doomed = nil, l.doomed[:last]
		conn.teardown()
	}
}

// stop runs what has been posted, closes the loop's sockets, and refuses further tasks.
func (l *Loop) stop() {
	l.mailbox.put(func() {
		for _, p := range l.ports {
			p.close()
		}
		for conn := range l.conns {
			conn.Abort(ErrStopped)
		}
		l.berth.close()
		l.poller.stop()
	}, true)
	<-l.ended
	l.clock.stop()
	l.mailbox.release()
	_ = l.poller.gnet.Close()
}
