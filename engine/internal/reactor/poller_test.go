package reactor

import (
	"testing"

	"golang.org/x/sys/unix"
)

type tally struct{ told readiness }

func (w *tally) ready(is readiness) { w.told |= is }

func TestAWatcherIsToldWhatItLastAskedFor(t *testing.T) {
	loop := startLoops(t, 1)[0]
	fds, err := socketPair()
	noError(t, err)
	defer unix.Close(fds[0])
	defer unix.Close(fds[1])
	_, err = unix.Write(fds[1], []byte("unread"))
	noError(t, err)

	all := []readiness{0, readable, writable, readable | writable}
	for _, before := range all {
		for _, after := range all {
			var former, latter tally
			ask := func(wanted readiness, by watcher) {
				if err := loop.poller.watch(fds[0], wanted, by); err != nil {
					t.Errorf("from %b to %b: %v", before, after, err)
				}
			}
			loop.Post(func() { ask(before, &former); ask(after, &latter) })
			for range 3 { // At least one whole round.
				loop.AwaitMail()
			}
			loop.Post(func() { ask(0, nil) })
			if loop.AwaitMail(); former.told != 0 || latter.told != after {
				t.Errorf("from %b to %b: they were told %b and %b", before, after, former.told, latter.told)
			}
		}
	}
}
