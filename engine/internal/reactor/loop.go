package reactor

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync"
	"syscall"

	"github.com/panjf2000/gnet/v2"
	"github.com/valyala/bytebufferpool"
	"golang.org/x/sys/unix"
)

var errPanic = errors.New("the connection's handler panicked")

// A Loop is one goroutine that serves connections, tasks and timers. Nothing on it may block.
type Loop struct {
	reactor  *Reactor
	gnetLoop gnet.EventLoop
	clock    clock

	// A byte on the doorbell socket announces mail. gnet's own task queue would do, but it reorders
	// once it is long, and a task that queues itself again would starve the sockets.
	mu       sync.Mutex
	mailbox  []func()
	doorbell int
	stopped  bool

	spareMailbox []func()
	conns        map[*Conn]struct{}
	doomed       []*Conn
	chores       []*Chore
	pacer        pacer
	outbox       outbox
	berth        berth
	// Pools size themselves to what they see, so each purpose has its own.
	tails  tailPools
	chunks bytebufferpool.Pool
	// TLS connections take turns to use these.
	plaintext, ciphertext []byte
}

func newLoop(r *Reactor) (*Loop, error) {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	l := &Loop{reactor: r, doorbell: ours, conns: map[*Conn]struct{}{}}
	l.clock.start(l)
	l.pacer.nap.Do = func() {
		l.outbox.send()
		l.pacer.napIfCaughtUp()
	}
	// gnet cannot list its loops, but it deals each socket to the emptiest, so this finds a new one.
	if _, err := r.engine.EnrollContext(theirs, l); err != nil {
		_ = unix.Close(ours)
		return nil, err
	}
	return l, nil
}

// AllowNaps lets the loop gather dense input from many connections for a moment. It is for the loop only.
func (l *Loop) AllowNaps() { l.pacer.mayNap = true }

func socketPair() (int, net.Conn, error) {
	syscall.ForkLock.RLock()
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err == nil {
		unix.CloseOnExec(fds[0])
		unix.CloseOnExec(fds[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return 0, nil, os.NewSyscallError("socketpair", err)
	}
	file := os.NewFile(uintptr(fds[1]), "doorbell")
	defer func() { _ = file.Close() }()
	conn, err := net.FileConn(file)
	if err != nil {
		_ = unix.Close(fds[0])
	}
	return fds[0], conn, err
}

// Post runs task on the loop, after every task posted before it. Any goroutine may call it.
// It reports false, and task never runs, if the loop has stopped. The mailbox has no bound of its
// own: a caller keeps a bounded number of tasks in flight.
func (l *Loop) Post(task func()) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stopped {
		return false
	}
	l.post(task)
	return true
}

func (l *Loop) post(task func()) {
	if l.mailbox = append(l.mailbox, task); len(l.mailbox) == 1 {
		_, _ = writeSome(l.doorbell, []byte{0}) // At most one byte is ever unread, so this cannot fail.
	}
}

// Adopt moves a TCP or unix connection onto the loop, and returns once handler's OnOpen has run.
// It closes socket, whatever the outcome. Call it from a [Door]'s Admit or [Reactor.Go], never on a loop.
func (l *Loop) Adopt(socket net.Conn, handler Handler) error {
	return l.adopt(socket, &Conn{handler: handler})
}

func (l *Loop) adopt(socket net.Conn, conn *Conn) error {
	conn.loop, conn.local, conn.remote = l, addrPort(socket.LocalAddr()), addrPort(socket.RemoteAddr())
	if s, ok := socket.(*session); ok {
		conn.session, socket = s, s.transport.Conn
	}
	if err := l.enroll(socket, conn); err != nil {
		return err
	}
	if !conn.opened {
		l.berth.enrolling.Add(-1)
		return errors.New("the poller refused the connection")
	}
	return nil
}

// Dial connects to a TCP address in the background, with TLS unless config is nil. Then, on the
// loop, either handler's OnOpen runs, or its OnClose with the reason. Cancelling ctx gives up a
// dial that has not yet succeeded.
func (l *Loop) Dial(ctx context.Context, dialer *net.Dialer, config *tls.Config, address string, handler Handler) {
	fail := func(err error) { l.Post(func() { handler.OnClose(err) }) }
	started := l.reactor.Go(func() {
		if !PeerHeadroom.isFree() {
			fail(errNoHeadroom)
			return
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(l.reactor.ctx, cancel)()
		socket, err := dialer.DialContext(ctx, "tcp", address)
		if err == nil && config != nil {
			socket, err = l.reactor.handshake(ctx, socket, tls.Client, naming(config, address))
		}
		if err == nil {
			err = l.adopt(socket, &Conn{handler: handler, dialled: true})
		}
		if err != nil {
			fail(err)
		}
	})
	if !started {
		fail(ErrStopped)
	}
}

func (l *Loop) runMailbox() {
	l.mu.Lock()
	tasks := l.mailbox
	l.mailbox = l.spareMailbox[:0]
	l.mu.Unlock()
	for _, task := range tasks {
		l.run(task)
	}
	clear(tasks)
	l.spareMailbox = tasks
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

// stop runs what has been posted, closes the loop's connections, and refuses further tasks.
func (l *Loop) stop() {
	done := make(chan struct{})
	l.mu.Lock()
	l.stopped = true
	l.post(func() {
		for conn := range l.conns {
			conn.Abort(ErrStopped)
		}
	})
	l.post(func() {
		l.clock.stop()
		l.berth.close()
		close(done)
	})
	l.mu.Unlock()
	<-done
	_ = unix.Close(l.doorbell)
}
