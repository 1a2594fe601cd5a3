package reactor

import (
	"sync"

	"golang.org/x/sys/unix"
)

// A mailbox holds a loop's tasks, which a byte on a socket pair announces. gnet's own task queue would
// do, but it reorders once it is long, and a task that queues itself again would starve the sockets.
type mailbox struct {
	loop         *Loop
	button, bell int

	mu     sync.Mutex
	tasks  []func()
	closed bool
	spare  []func() // The loop's alone.
}

// Post runs task on the loop, after every task posted before it. Any goroutine may call it.
// It reports false, and task never runs, if the loop has stopped. The mailbox has no bound of its
// own: a caller keeps a bounded number of tasks in flight.
func (l *Loop) Post(task func()) bool { return l.mailbox.put(task, false) }

// AwaitMail waits until the loop has run all that has been posted. It must not be called on a loop.
func (l *Loop) AwaitMail() {
	done := make(chan struct{})
	posted := l.Post(func() {
		close(done)
		l.pacer.yieldSoon()
	})
	if posted {
		<-done
	}
}

func (m *mailbox) open(l *Loop) error {
	fds, err := socketPair()
	if err != nil {
		return err
	}
	m.loop, m.button, m.bell = l, fds[0], fds[1]
	if err = l.poller.watch(m.bell, readable, m); err != nil {
		m.release()
	}
	return err
}

func (m *mailbox) put(task func(), isLast bool) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return false
	}
	if m.tasks, m.closed = append(m.tasks, task), isLast; len(m.tasks) == 1 {
		_, _ = writeSome(m.button, []byte{0}) // At most one byte is ever unread, so this cannot fail.
	}
	return true
}

func (m *mailbox) ready(readiness) {
	_, _ = unix.Read(m.bell, m.loop.readBuffer[:])
	m.mu.Lock()
	tasks := m.tasks
	m.tasks = m.spare[:0]
	m.mu.Unlock()
	for _, task := range tasks {
		m.loop.run(task)
	}
	clear(tasks)
	m.spare = tasks
}

func (m *mailbox) release() {
	_ = unix.Close(m.button)
	_ = unix.Close(m.bell)
}
