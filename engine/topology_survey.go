package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// firstAsked is how many nodes a survey asks at once, so that one dead node does not delay it.
	firstAsked = 2
	// hedgeDelay is how long a survey waits in silence before it asks one more node, or, if it has a
	// good answer already, before it gives up on the slow ones.
	hedgeDelay = 100 * time.Millisecond
)

// A survey is one refresh of a Topology. It asks nodes until one of them is not behind.
type survey struct {
	*Topology
	before *layout // What was believed before anyone was asked.

	queue   []string
	asked   map[string]bool
	waiting int
	answers chan answer
	askers  sync.WaitGroup

	settled bool
	heard   map[string]bool // The ids of the nodes that some answer listed.
	dissent *layout         // The last answer that could not be accepted whole.
	failure error
}

type answer struct {
	addr   string
	layout *layout
	err    error
}

func (t *Topology) survey(ctx context.Context) error {
	s := &survey{
		Topology: t, before: t.belief.Load(), queue: t.candidates(),
		asked: map[string]bool{}, answers: make(chan answer), heard: map[string]bool{},
	}
	if witness := t.witness.Swap(nil); witness != nil {
		s.queue = slices.Insert(s.queue, 0, *witness)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer s.askers.Wait()
	defer cancel()

	for range firstAsked {
		s.askNext(ctx)
	}
	for s.waiting > 0 {
		select {
		case a := <-s.answers:
			s.waiting--
			s.weigh(a)
		case <-time.After(hedgeDelay):
			if s.settled {
				return nil
			}
		case <-ctx.Done():
			return ctx.Err()
		}
		if !s.settled {
			s.askNext(ctx)
		}
	}
	return s.conclude()
}

func (s *survey) askNext(ctx context.Context) {
	i := slices.IndexFunc(s.queue, func(addr string) bool { return !s.asked[addr] })
	if i < 0 {
		return
	}
	addr := s.queue[i]
	s.queue, s.asked[addr] = s.queue[i+1:], true
	s.waiting++
	s.askers.Go(func() {
		l, err := s.fetch(ctx, addr)
		select {
		case s.answers <- answer{addr, l, err}:
		case <-ctx.Done():
		}
	})
}

func (s *survey) weigh(a answer) {
	if a.err != nil {
		s.failure = cmp.Or(s.failure, fmt.Errorf("%s: %w", a.addr, a.err))
		return
	}
	for id := range a.layout.nodes {
		s.heard[id] = true
	}
	belief := s.belief.Load()
	if belief.hasSlots() && !belief.overlaps(a.layout) {
		s.dissentWith(a) // Another cluster's epochs say nothing about ours.
		return
	}
	// An owner's own word releases a slot, provided that it spoke after it was known to own it.
	merged, disputed := belief.merge(a.layout, func(owner *layoutNode, slot int) bool {
		return owner.ID == a.layout.source && s.before.owns(owner.ID, slot)
	})
	s.believe(merged)
	for _, owner := range disputed {
		if !owner.Failed {
			s.queue = slices.Insert(s.queue, 0, owner.Addr)
		}
	}
	if len(disputed) == 0 && merged.hasSlots() {
		s.settled = true
	} else {
		s.dissentWith(a)
	}
}

func (s *survey) dissentWith(a answer) {
	if a.layout.hasSlots() {
		s.dissent = a.layout
	} else {
		s.failure = cmp.Or(s.failure, fmt.Errorf("%s: its cluster has no slots assigned", a.addr))
	}
}

// conclude follows the last answer. If no node agreed with us, the owners that none of them knows
// have been forgotten, or the cluster has been built anew, with lower epochs.
func (s *survey) conclude() error {
	switch {
	case s.settled:
		return nil
	case s.dissent == nil:
		return s.failure
	}
	belief := s.belief.Load()
	if !belief.overlaps(s.dissent) && slices.ContainsFunc(belief.owners[:], s.isHeardOf) {
		return s.failure
	}
	merged, _ := belief.merge(s.dissent, func(owner *layoutNode, _ int) bool { return !s.isHeardOf(owner) })
	s.believe(merged)
	return nil
}

func (s *survey) isHeardOf(n *layoutNode) bool { return n != nil && s.heard[n.ID] }
