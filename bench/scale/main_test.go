package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestRunsAddUpToOneTableAndItsPlots(t *testing.T) {
	dir := t.TempDir()
	var table strings.Builder
	if err := run([]string{"-out", dir, "-mesh", "9"}, io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	if err := run([]string{"-out", dir, "-add", "5"}, &table, io.Discard); err != nil {
		t.Fatal(err)
	}
	if want := `\n\| 5 \|( [0-9.]+ \|){6}\n\| 9 \|( [0-9.]+ \|){2}( not run \|){4}\n$`; !regexp.MustCompile(want).MatchString(table.String()) {
		t.Errorf("got\n%swant %s", &table, want)
	}
	for _, name := range []string{"scale-time.svg", "scale-bytes.svg"} {
		if plot, err := os.ReadFile(filepath.Join(dir, name)); !strings.Contains(string(plot), "(simulated)") {
			t.Errorf("%s is not labelled as simulated: %v", name, err)
		}
	}
}

func TestBadArguments(t *testing.T) {
	for args, want := range map[string]string{"4": "it takes 5 to", "10 -mesh": "flags go before", "-add 5": "cannot add to the last run"} {
		err := run(append([]string{"-out", t.TempDir()}, strings.Fields(args)...), io.Discard, io.Discard)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
