package sim

import (
	"fmt"
	"strings"
)

// Roaming is [Sim.Chaos] among nodes that restart at new addresses and at each other's, as pods do.
// They have only host names to find each other by, and some of them a cluster name to check.
func (s *Sim) Roaming() (string, error) {
	named := false
	return s.improvise(func() string {
		a, b := pick(s, s.nodes...), pick(s, s.nodes...)
		switch {
		case !named:
			named = true
			return s.randomNames()
		case s.rand.IntN(2) == 0:
			return s.randomStep()
		case s.rand.IntN(4) == 0:
			return s.forEach("crash") + "\n" + s.forEach("move")
		case a != b && s.rand.IntN(2) == 0:
			return "swap " + a.name + " " + b.name
		}
		return "move " + a.name
	}, "settle")
}

// randomNames lets the nodes be found by the names that they announce, or by one seed that has them all.
func (s *Sim) randomNames() string {
	var script strings.Builder
	seeded, members := s.rand.IntN(2) == 0, ""
	for _, n := range s.nodes {
		if s.rand.IntN(2) == 0 {
			fmt.Fprintln(&script, "set", n.name, "name prod")
		}
		switch {
		case n.name == outsider:
		case seeded:
			members += " " + n.name
			fmt.Fprintf(&script, "dns pods.example%s\nseeds %s pods.example\nrun 1s\n", members, n.name)
		default:
			fmt.Fprintf(&script, "dns %s.example %[1]s\nset %[1]s hostname %[1]s.example\n", n.name)
		}
	}
	return script.String() + "run 1s"
}

func (s *Sim) forEach(verb string) string {
	var lines []string
	for _, n := range s.nodes {
		lines = append(lines, verb+" "+n.name)
	}
	return strings.Join(lines, "\n")
}
