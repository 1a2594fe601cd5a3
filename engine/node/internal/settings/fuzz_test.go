package settings

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/internal/conf"
)

// Settings that are accepted, from a file or from CONFIG SET, are the same after a rewrite and a
// restart. A change that is refused alters nothing.
func FuzzSettings(f *testing.F) {
	var all []*Setting
	for s := range All() {
		if s.kind.accepts != path.accepts { // Those could name any file.
			all = append(all, s)
		}
	}
	for name, values := range map[string][2]string{
		"save": {"60 1 5 100", ""}, "bind": {"-::* 127.0.0.1", "a.example"}, "maxmemory": {"1gb", "2K"}, "hz": {"5", "50"},
		"requirepass": {"a", "# \"b\"\n"}, "notify-keyspace-events": {"KEA", "Elsx"}, "replicaof": {"::1 7000", "no one"},
		"client-output-buffer-limit": {"pubsub 1mb 2k 3", "replica 0 0 0"}, "cluster-seeds": {"a.example:1@2 [::1]:3", ""},
		"maxmemory-policy": {"allkeys-LFU", "volatile-ttl"}, "cluster-announce-client-ipv6": {"::1", ""},
	} {
		i := uint16(slices.IndexFunc(all, func(s *Setting) bool { return s.Name == name }))
		f.Add(i, values[0], i, values[1])
	}
	file := filepath.Join(f.TempDir(), "kith.conf")
	f.Fuzz(func(t *testing.T, inFile uint16, given string, changed uint16, value string) {
		if err := os.WriteFile(file, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		document, err := conf.Open(file)
		if err != nil {
			t.Fatal(err)
		}
		document.Replace(nil, conf.Directive{Name: all[int(inFile)%len(all)].Name, Args: strings.Split(given, " ")})
		v, err := FromDirectives(document.Directives(), "")
		if err != nil {
			return
		}

		live, before := NewLive(v), shown(v)
		if err := live.Set(Change{all[int(changed)%len(all)].Name, value}); !slices.Equal(shown(v), before) || err != nil && live.Load() != v {
			t.Fatalf("the old values were altered; the change gave %v", err)
		}
		live.Load().Rewrite(document)
		saveErr := document.Save()
		restarted, err := Load([]string{file})
		if err := errors.Join(saveErr, err); err != nil {
			t.Fatalf("%q: %v", document.Directives(), err)
		}
		want := shown(live.Load())
		for i, got := range shown(restarted) {
			if got != want[i] {
				t.Errorf("%q came back as %q", want[i], got)
			}
		}
	})
}

func shown(v *Values) (lines []string) {
	for s := range All() {
		lines = append(lines, s.Name+" "+s.text(v))
	}
	return lines
}
