package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/internal/testbed"
)

var update = flag.Bool("update", false, "rewrite the lists in docs/compatibility.md")

func TestManualIsCurrent(t *testing.T) {
	t.Parallel()
	const path = "../../docs/compatibility.md"
	node, err := launch(testbed.Kith, standalone)
	if err != nil {
		t.Fatal(err)
	}
	defer node.stop()
	written, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}

	manual := string(written)
	for name, text := range map[string]string{
		"commands":   commandTable(node.has),
		"deliberate": reasons(deliberateDifferences()),
		"valkey":     reasons(valkeyDifferences()),
		"untested":   features(outOfScope()),
	} {
		opening, closing := "<!-- "+name+" -->\n", "<!-- end -->"
		before, rest, _ := strings.Cut(manual, opening)
		_, after, found := strings.Cut(rest, closing)
		if !found {
			t.Fatalf("%s has no place for the list %q", path, name)
		}
		manual = before + opening + text + closing + after
	}

	switch {
	case *update:
		if err := os.WriteFile(path, []byte(manual), 0o644); err != nil {
			t.Fatal(err)
		}
	case manual != string(written):
		t.Errorf("%s is out of date; run go test ./tools/differ -run Manual -update", path)
	}
}

func commandTable(has func(name string) bool) string {
	lacks := func(name string) bool { return !has(name) }
	groups := map[string][]*commands.Command{}
	supported := 0
	for _, c := range commands.All() {
		if c.Parent == nil {
			groups[c.Group] = append(groups[c.Group], c)
		}
		if has(c.Name) {
			supported++
		}
	}
	table := fmt.Sprintf("Counting subcommands, Kith has %d of the %d.\n\n| Group | Supported | Not supported |\n|---|---|---|\n",
		supported, len(commands.All()))
	rows := make([]string, 0, len(groups))
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		rows = append(rows, fmt.Sprintf("| %s | %s | %s |\n", group, commandList(groups[group], has), commandList(groups[group], lacks)))
	}
	return table + strings.Join(rows, "")
}

// commandList names the chosen commands, with the chosen subcommands of each in parentheses.
func commandList(all []*commands.Command, chosen func(name string) bool) string {
	var items []string
	for _, c := range all {
		name := strings.ToUpper(c.Name[strings.Index(c.Name, "|")+1:])
		if subcommands := commandList(c.Subcommands, chosen); subcommands != "" {
			items = append(items, name+" ("+subcommands+")")
		} else if chosen(c.Name) {
			items = append(items, name)
		}
	}
	slices.Sort(items)
	return strings.Join(items, ", ")
}

func reasons(differences []difference) string {
	var list strings.Builder
	for _, d := range differences {
		fmt.Fprintf(&list, "- %s\n", d.reason)
	}
	return list.String()
}

func features(all []feature) string {
	var list strings.Builder
	for _, f := range all {
		fmt.Fprintf(&list, "- %s: %s\n", f.name, strings.ToUpper(strings.ReplaceAll(strings.Join(f.commands, ", "), "|", " ")))
	}
	return list.String()
}
