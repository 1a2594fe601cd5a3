package sim

import (
	"fmt"
	"strings"
	"time"
)

const (
	// outsider is a node that random operators let in and throw out again. It never has slots.
	outsider = "z"
	// chaosSteps is how many things go wrong in one history.
	chaosSteps = 16
	// fewSlots is how many slots most histories have. The protocol treats all slots alike, and
	// moving thousands would take most of the time.
	fewSlots = 20
)

// Chaos forms a cluster of a random shape in an empty world, subjects it to random faults and
// commands while clients write, and lets it settle. It returns the script that it ran, which ends
// where a promise was broken, if one was.
func (s *Sim) Chaos() (string, error) { return s.improvise(s.randomStep, "settle") }

func (s *Sim) improvise(randomStep func() string, ending string) (string, error) {
	var script strings.Builder
	do := func(lines string) error {
		script.WriteString(lines + "\n")
		_, err := s.Exec(lines)
		return err
	}
	err := do(s.randomCluster())
	for step := 0; step < chaosSteps && err == nil; step++ {
		// From less than a round trip to two node timeouts, each order of magnitude alike.
		pause := s.around(time.Millisecond << s.rand.IntN(13)).Round(10 * time.Microsecond)
		err = do(randomStep() + "\nrun " + pause.String())
	}
	if err == nil {
		err = do(ending)
	}
	return script.String(), err
}

func (s *Sim) randomCluster() string {
	var script strings.Builder
	if s.rand.IntN(32) > 0 {
		fmt.Fprintln(&script, "slots", fewSlots)
	}
	primaries := []string{"a", "b", "c", "d", "e"}[:pick(s, 2, 3, 3, 3, 3, 3, 4, 5)]
	fmt.Fprintln(&script, "form", strings.Join(primaries, " "))
	script.WriteString("replicas")
	for i := range pick(s, 1, 2, 2, 3, 3, 4) {
		primary := pick(s, primaries[:min(3, len(primaries))]...)
		fmt.Fprintf(&script, " %s%d:%[1]s", primary, i+1)
	}
	if s.rand.IntN(8) == 0 {
		script.WriteString("\nstart " + outsider)
	}
	script.WriteString("\ntraffic")
	return script.String()
}

func pick[T any](s *Sim, choices ...T) T { return choices[s.rand.IntN(len(choices))] }

func (s *Sim) randomStep() string {
	a, b := pick(s, s.nodes...), pick(s, s.nodes...)
	switch {
	case a.state == nil && s.rand.IntN(4) > 0:
		return "restart " + a.name
	case a.data.stuck && !a.frozen && s.rand.IntN(2) == 0:
		return "stuck " + a.name + " off"
	case a.frozen && s.rand.IntN(4) > 0:
		return "thaw " + a.name
	case a.state == nil || a.frozen || s.rand.IntN(3) > 0:
		return s.randomFault(a.name, b.name)
	}
	return "try " + s.randomCommand(a, b)
}

func (s *Sim) randomFault(a, b string) string {
	switch s.rand.IntN(20) {
	case 0, 1, 2:
		return "heal"
	case 3, 4:
		return "crash " + a
	case 5:
		return fmt.Sprint("crash ", a, " after ", s.rand.IntN(1<<s.rand.IntN(6)))
	case 6:
		return "restart " + a
	case 7:
		return "freeze " + a
	case 8, 9:
		return "isolate " + a
	case 10:
		return "cut " + a + " " + b
	case 11:
		return "cut " + a + " " + b + "\ncut " + b + " " + a
	case 12:
		return pick(s, "mute ", "deafen ", "firewall ") + a
	case 13:
		return "split " + a + " " + b + " " + pick(s, s.nodes...).name
	case 14:
		return pick(s, "sever ", "reject ") + a + " " + b
	case 15:
		return "delay " + a + " " + pick(s, "10ms", "100ms", "400ms")
	case 16:
		return "drift " + a + " " + pick(s, "-5%", "-1%", "1%", "5%")
	case 17:
		return "lag " + a + " " + pick(s, "on", "off")
	case 18:
		return pick(s, "stuck ", "stuck ", "busy ") + a + " " + pick(s, "on", "on", "off")
	}
	return "disk " + a + " " + string(pick(s, fine, slow, broken, flaky))
}

func (s *Sim) randomCommand(a, b *node) string {
	switch {
	case a.name == outsider:
		return pick(s, "meet "+a.name+" "+b.name, "reset "+a.name)
	case b.name == outsider:
		return pick(s, "meet ", "forget ") + a.name + " " + b.name
	case !a.isPrimary():
		return pick(s, "failover "+a.name, "failover "+a.name, "failover "+a.name+" force", "failover "+a.name+" takeover",
			"replicate "+a.name+" "+b.name, "save "+a.name, "stop "+a.name,
			"set "+a.name+" "+pick(s, "no-failover yes", "no-failover no", "validity 0s"))
	}
	// The last slot belongs to a shard that keeps others, and is not among those that are watched.
	if slot := uint16(s.slots - 1); s.rand.IntN(6) == 0 && a.view.Myself().Slots > 0 {
		if owner := a.view.Owner(slot); owner != nil && owner != a.view.Myself() {
			return fmt.Sprintf("seize %s %d-%[2]d", a.name, slot)
		}
	}
	return pick(s, "stop "+a.name, "stop "+a.name, "save "+a.name, "bump "+a.name, "meet "+a.name+" "+b.name,
		"set "+a.name+" fast-failover "+pick(s, "yes", "no"))
}
