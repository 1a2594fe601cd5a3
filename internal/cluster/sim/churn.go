package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Churn is [Sim.Chaos] with operators who forget and readmit any node, at any other. Slots may lose
// their owners that way, so in the end the nodes need agree only on who belongs.
func (s *Sim) Churn() (string, error) {
	return s.improvise(func() string {
		a, b := pick(s, s.nodes...), pick(s, s.nodes...)
		if a.state == nil || a.frozen || s.rand.IntN(2) == 0 {
			return s.randomStep()
		}
		// Most MEETs are between the cluster and a node that was forgotten.
		if i := slices.IndexFunc(s.nodes, func(n *node) bool { return !lists(a.view, n) }); i >= 0 && s.rand.IntN(3) == 0 {
			b = s.nodes[i]
			return "try meet " + pick(s, a.name+" "+b.name, b.name+" "+a.name)
		}
		return "try forget " + a.name + " " + b.name
	}, "settle members\nreunite")
}

// reunite has operators bring all nodes into one cluster. A round can fail for a node that another
// part of a divided cluster has forgotten, but then it is told.
func (s *Sim) reunite() error {
	first := s.nodes[0]
	for range len(s.nodes) + 1 {
		i := slices.IndexFunc(s.nodes, func(n *node) bool { return !areMates(first, n) })
		if i < 0 {
			return nil
		}
		for _, n := range s.nodes[i:] {
			if !areMates(first, n) {
				if _, err := s.Exec("meet " + pick(s, first.name+" "+n.name, n.name+" "+first.name)); err != nil {
					return err
				}
			}
		}
		if err := s.awaitAgreement(s.disagreementOnMembers); err != nil {
			return err
		}
	}
	return fmt.Errorf("operators cannot bring every node back to %s", first.name)
}

func (s *Sim) disagreementOnMembers() error {
	if slices.ContainsFunc(s.nodes, func(n *node) bool { return n.view == nil }) {
		return errors.New("a node is down")
	}
	return cmp.Or(s.unfinishedForget(), s.splitMembership())
}
