package logging

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

func TestLogFollowsLevelChangesAndRotation(t *testing.T) {
	v, err := settings.Load([]string{"--dir", t.TempDir(), "--logfile", "log", "--loglevel", "warning"})
	must(t, err)
	live := settings.NewLive(v)
	logger, err := New(live)
	must(t, err)

	logger.Info("hidden")
	logger.Warn("first")
	must(t, os.Rename(v.Path("log"), v.Path("log.1")))
	must(t, live.Set(settings.Change{Name: "loglevel", Value: "verbose"}))
	logger.Debug("second\nforged")
	must(t, live.Set(settings.Change{Name: "loglevel", Value: "nothing"}))
	logger.Error("hidden")

	for file, want := range map[string]string{"log.1": `WARN msg=first`, "log": `DEBUG msg="second\nforged"`} {
		got, err := os.ReadFile(v.Path(file))
		must(t, err)
		if !regexp.MustCompile(`^time=\S+ level=` + regexp.QuoteMeta(want) + `\n$`).Match(got) {
			t.Errorf("%s holds %q, want only %s", file, got, want)
		}
	}
}

func TestUnwritableLogFileIsAnError(t *testing.T) {
	v, err := settings.Load([]string{"--dir", t.TempDir(), "--logfile", "missing/log"})
	must(t, err)
	if _, err := New(settings.NewLive(v)); err == nil || !strings.Contains(err.Error(), "missing/log: no such file or directory") {
		t.Errorf("got %v", err)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
