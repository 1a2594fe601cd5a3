package main

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/kithdb/kith/internal/wire"
	"github.com/kithdb/kith/tools/differ/internal/judge"
	"github.com/kithdb/kith/tools/differ/internal/player"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// The topics of a mismatch in which a server did not see the script through.
const (
	breakdown = "breakdown"
	hang      = "hang"
)

// A referee plays an episode, and returns its first mismatch, if any, and how many commands it compared.
type referee interface {
	run(steps []workload.Step) (*judge.Mismatch, int, error)
}

// A trial plays episodes on two servers and judges them.
type trial struct {
	subject, peer *server
	protocol      int
	judge         judge.Judge
}

// run returns the episode's first mismatch, if any, and how many of its commands were compared. A
// server that breaks down is a mismatch too, and is replaced; an error means that it could not be.
func (t trial) run(steps []workload.Step) (*judge.Mismatch, int, error) {
	script := judge.Script(steps)
	var got, want player.Transcript
	var errSubject, errPeer error
	start := time.Now()
	var group sync.WaitGroup
	group.Go(func() { got, errSubject = player.Play(t.subject.target(), t.protocol, script) })
	want, errPeer = player.Play(t.peer.target(), t.protocol, script)
	group.Wait()
	elapsed := time.Since(start)

	if errSubject != nil || errPeer != nil {
		m := &judge.Mismatch{Topic: breakdown, Where: "the whole script"}
		if elapsed >= wire.Patience {
			m.Topic = hang
		}
		m.Got, errSubject = t.subject.recover(errSubject)
		m.Want, errPeer = t.peer.recover(errPeer)
		return m, 0, errors.Join(errSubject, errPeer)
	}

	m, judged := t.judge.Compare(script, got, want, elapsed)
	compared := 0
	for _, command := range slices.Concat(steps...) {
		if judged -= len(judge.Witnessed(command)); judged >= 0 {
			compared++
		}
	}
	return m, compared, nil
}
