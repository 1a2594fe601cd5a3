package acl

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/internal/conf"
)

// Rules are refused without effect, or give a user who may do just the same after being saved and
// loaded. An input has an edit on each line, and a comma between rules.
func FuzzRules(f *testing.F) {
	f.Add("u", "on,>a,~k*,%R~r?,&c[a-z],+@read,-get,+select|0\n<a,nopass,(+set,%W~w*,allchannels)", false)
	f.Add("u", "allkeys,allcommands,-config|set,-@dangerous,+config|get\nresetkeys,%RW~*,~k,clearselectors,junk", true)
	f.Add("default", "reset,#"+strings.Repeat("0", 64)+",skip-sanitize-payload,(&a -@all +publish)\n!"+strings.Repeat("0", 64), true)
	path := filepath.Join(f.TempDir(), "users.acl")
	f.Fuzz(func(t *testing.T, name, edits string, allChannels bool) {
		saved, loaded := NewRegistry(), NewRegistry()
		for edit := range strings.SplitSeq(edits, "\n") {
			before := saved.Lines()
			if err := saved.SetUser(name, strings.Split(edit, ","), Defaults{AllChannels: allChannels}); err != nil && !slices.Equal(saved.Lines(), before) {
				t.Fatalf("%v, but %q became %q", err, before, saved.Lines())
			}
		}
		if saved.Find(name) == nil {
			return
		}
		if err := os.WriteFile(path, []byte(strings.Join(saved.Lines(), "\n")), 0o600); err != nil {
			t.Fatal(err)
		}
		lines, err := conf.ReadPlain(path)
		if err == nil {
			err = loaded.Replace(lines, Defaults{AllChannels: !allChannels})
		}
		if err != nil || !slices.Equal(saved.Lines(), loaded.Lines()) {
			t.Fatalf("saved %q\nloaded %q, %v", saved.Lines(), loaded.Lines(), err)
		}
		if want, got := verdicts(saved.Find(name).Rights()), verdicts(loaded.Find(name).Rights()); !slices.Equal(got, want) {
			t.Errorf("%q means something else once it is loaded", saved.Lines())
		}
	})
}

// verdicts judges every command, and a few with some keys and channels.
func verdicts(rights *Rights) (allowed []bool) {
	for _, s := range rights.selectors {
		for _, command := range commands.All() {
			allowed = append(allowed, s.commands.allows(command, [][]byte{nil, []byte("0")}))
		}
	}
	for _, name := range []string{"", "*", "a", "k", "ca", "r1", "w1"} {
		for _, verb := range []string{"GETBIT", "APPEND", "PUBLISH", "PSUBSCRIBE"} {
			args := [][]byte{[]byte(verb), []byte(name), []byte("0")}
			allowed = append(allowed, rights.Check(commands.Lookup(args[0]), args).Reason == Allowed)
		}
	}
	return allowed
}
