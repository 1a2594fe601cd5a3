package settings

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/configuration.md")

const (
	manualPath   = "../../../../docs/configuration.md"
	manualMarker = "<!-- The rest is generated: go test ./engine/node/internal/settings -update -->\n"
)

func TestManualIsCurrent(t *testing.T) {
	manual, err := os.ReadFile(manualPath)
	if err != nil {
		t.Fatal(err)
	}
	introduction, _, _ := strings.Cut(string(manual), manualMarker)
	want := introduction + manualMarker + manualTables()
	if *update {
		if err := os.WriteFile(manualPath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(manual) != want {
		t.Error("docs/configuration.md is out of date; run go test ./engine/node/internal/settings -update")
	}
}

var manualAccess = map[access]string{atRunTime: "yes", protected: "if enabled", atStartup: "no", fileOnly: "no"}

func manualTables() string {
	var b strings.Builder
	for _, g := range effective {
		fmt.Fprintf(&b, "\n## %s\n\n| Setting | Takes | Default | CONFIG SET | Meaning |\n|---|---|---|---|---|\n", g.title)
		for _, s := range g.settings {
			fmt.Fprintf(&b, "| %s | %s | %s | %s | %s |\n", manualName(s), s.kind.accepts, manualDefault(s), manualAccess[s.access], s.doc)
		}
	}
	for _, g := range unsupported {
		fmt.Fprintf(&b, "\n## %s\n\nAny other value stops start-up, and fails in CONFIG SET.\n\n| Setting | Accepted | Why |\n|---|---|---|\n", g.title)
		for _, s := range g.settings {
			fmt.Fprintf(&b, "| %s | %s | %s. |\n", manualName(s), manualDefault(s), s.doc)
		}
	}
	b.WriteString("\n## Accepted, with no effect\n\nCONFIG GET and CONFIG SET know them, and a warning at start-up lists those that were given.\n")
	for _, g := range inert {
		var names []string
		for _, s := range g.settings {
			names = append(names, manualName(s))
		}
		fmt.Fprintf(&b, "\n**%s:** %s.\n", g.title, strings.Join(names, ", "))
	}
	return b.String()
}

func manualName(s Setting) string {
	if len(s.Aliases) == 0 {
		return "`" + s.Name + "`"
	}
	return fmt.Sprintf("`%s` (or `%s`)", s.Name, strings.Join(s.Aliases, "`, `"))
}

func manualDefault(s Setting) string {
	if s.access == fileOnly {
		return "nothing"
	}
	if s.initial == "" {
		return "`\"\"`"
	}
	return "`" + s.initial + "`"
}
