package sim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// nameOf undoes idOf. An id that a node made up for itself is called new.
func nameOf(id bus.ID) string {
	if name := strings.TrimRight(id.String(), "x"); len(name) < len(id) {
		return name
	}
	return "new"
}

func (s *Sim) show(aspect string) (string, error) {
	switch describe := describer(aspect); {
	case describe != nil:
		return s.grouped(func(n *node) string { return describe(n.view) }), nil
	case aspect == "data":
		return s.grouped(func(n *node) string { return fmt.Sprint(n.data.log.offset(), " writes") }), nil
	case aspect == "handshakes":
		return s.grouped((*node).describeAttempts), nil
	case aspect == "writers":
		return s.describeWriters(), nil
	}
	return "", errUsage
}

// describeWriters rounds up, so that a story need not depend on the seed.
func (s *Sim) describeWriters() string {
	var names []string
	for _, n := range s.nodes {
		if n.acceptsWrites() {
			names = append(names, n.name)
		}
	}
	text := "writable: " + cmp.Or(strings.Join(names, " "), "none")
	var longest time.Duration
	for _, w := range s.checks.writers {
		longest = max(longest, w.overlapped)
	}
	if step := nodeTimeout / 4; longest > 0 {
		text += fmt.Sprintf(" (two at once for up to %v)", longest.Truncate(step)+step)
	}
	return text + "\n"
}

// grouped returns a line for each distinct description of the running nodes, after their names.
func (s *Sim) grouped(describe func(*node) string) string {
	var texts []string
	names := map[string][]string{}
	for _, n := range s.nodes {
		if n.state == nil {
			continue
		}
		text := describe(n)
		if names[text] == nil {
			texts = append(texts, text)
		}
		names[text] = append(names[text], n.name)
	}
	var b strings.Builder
	for _, text := range texts {
		fmt.Fprintf(&b, "%s: %s\n", strings.Join(names[text], " "), text)
	}
	return b.String()
}

// eachNode describes a view as a sorted list of its nodes, each with what detail says about it.
func eachNode(separator string, detail func(*cluster.View, *cluster.Node) string) func(*cluster.View) string {
	return func(v *cluster.View) string {
		var items []string
		for n := range v.Nodes() {
			name := nameOf(n.ID)
			if n.Flags&bus.FlagHandshake != 0 {
				name = "handshake"
			}
			items = append(items, name+detail(v, n))
		}
		slices.Sort(items)
		return strings.Join(items, separator)
	}
}

// describer returns the description of one aspect of a view, or nil.
func describer(aspect string) func(*cluster.View) string {
	switch aspect {
	case "members":
		return eachNode(" ", func(_ *cluster.View, n *cluster.Node) string { return troubleOf(n) })
	case "slots":
		return eachNode(", ", holdingsOf)
	case "owners":
		return eachNode(", ", slotsOf)
	case "open":
		return openSlotsOf
	case "addresses":
		return eachNode(", ", func(_ *cluster.View, n *cluster.Node) string { return " " + n.IP })
	case "health":
		return func(v *cluster.View) string { return v.Health().String() }
	}
	return nil
}

func troubleOf(n *cluster.Node) string {
	switch {
	case n.Flags&bus.FlagNoAddress != 0:
		return "(no address)"
	case n.Flags&bus.FlagFailed != 0:
		return "(failed)"
	case n.Flags&bus.FlagSuspect != 0:
		return "(suspect)"
	}
	return ""
}

func holdingsOf(v *cluster.View, n *cluster.Node) string {
	if !n.Primary.IsZero() {
		return " follows " + nameOf(n.Primary)
	}
	return fmt.Sprintf("@%d%s", n.Epoch, slotsOf(v, n))
}

func slotsOf(v *cluster.View, n *cluster.Node) string {
	words := []string{""}
	for r, owner := range v.Ranges() {
		if owner == n {
			words = append(words, r.String())
		}
	}
	return strings.Join(words, " ")
}
