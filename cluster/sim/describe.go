package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
)

// nameOf undoes idOf. An id that a node made up for itself is called new.
func nameOf(id bus.ID) string {
	if name := strings.TrimRight(id.String(), "x"); len(name) < len(id) {
		return name
	}
	return "new"
}

// grouped returns a line for each distinct description of the running nodes, after their names.
func (s *Sim) grouped(describe func(*cluster.View) string) string {
	var texts []string
	names := map[string][]string{}
	for _, n := range s.nodes {
		if n.state == nil {
			continue
		}
		text := describe(n.state.View())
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
	words := []string{fmt.Sprintf("@%d", n.Epoch)}
	for r, owner := range v.Ranges() {
		if owner == n {
			words = append(words, r.String())
		}
	}
	return strings.Join(words, " ")
}
