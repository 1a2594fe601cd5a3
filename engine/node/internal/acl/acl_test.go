package acl

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/internal/conf"
)

// TestMain fixes the seed of the property test. Pass -rapid.seed for another.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// Whatever SETUSER accepts must come back from a file as the same users, and as no others.
func TestAnyUserSurvivesAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "users.acl")
	rule := rapid.Custom(func(t *rapid.T) string {
		start := rapid.SampledFrom([]string{"", ">", "~", "%R~", "%RW~", "&", "+select|", "(~", "(+get &", "+@read", "-get", "nopass"})
		return start.Draw(t, "start") + strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{
			"a", "*", ")", "(", " ", "\n", "\r", "\x00", "\xff", "\u0085", "\"", "#", "\nuser x on",
		}), 0, 2).Draw(t, "text"), "")
	})
	rapid.Check(t, func(t *rapid.T) {
		saved, loaded := NewRegistry(), NewRegistry()
		name := rapid.SampledFrom([]string{"u", "u", "u", "", "#", "\xff", "a\nb"}).Draw(t, "name")
		for _, rules := range rapid.SliceOfN(rapid.SliceOfN(rule, 1, 2), 5, 20).Draw(t, "edits") {
			_ = saved.SetUser(name, rules, Defaults{})
		}
		if err := os.WriteFile(path, []byte(strings.Join(saved.Lines(), "\n")), 0o600); err != nil {
			t.Fatal(err)
		}
		lines, err := conf.ReadPlain(path)
		if err == nil {
			err = loaded.Replace(lines, Defaults{AllChannels: true})
		}
		if err != nil || !slices.Equal(saved.Lines(), loaded.Lines()) {
			t.Fatalf("saved %q\nloaded %q, %v", saved.Lines(), loaded.Lines(), err)
		}
	})
}

func TestAFaultyEditChangesNothing(t *testing.T) {
	r := NewRegistry()
	if err := r.SetUser("u", strings.Fields("on >a ~k* &c +select|0 +get (+del ~d)"), Defaults{}); err != nil {
		t.Fatal(err)
	}
	before := r.Lines()
	for _, name := range []string{"u", "new"} {
		if r.SetUser(name, strings.Fields("off >b %R~k* &d +select|1 -get clearselectors (+set) junk"), Defaults{}) == nil {
			t.Fatal("junk was accepted")
		}
	}
	rights := r.Find("u").Rights()
	if !slices.Equal(r.Lines(), before) || check(rights, "GET k") != Allowed || check(rights, "SELECT 1") != DeniedCommand {
		t.Errorf("%q became %q", before, r.Lines())
	}
}

func check(rights *Rights, line string) Reason {
	command, args := request(line)
	return rights.Check(command, args).Reason
}

func request(line string) (*commands.Command, [][]byte) {
	var args [][]byte
	for word := range strings.FieldsSeq(line) {
		args = append(args, []byte(word))
	}
	return commands.Lookup(args[0]), args
}

func TestACheckDoesNotAllocate(t *testing.T) {
	rights, err := noRights(false).with(strings.Fields("+@read %R~a* (+set ~b*)"), false)
	if err != nil {
		t.Fatal(err)
	}
	command, args := request("SET b1 v")
	if n := testing.AllocsPerRun(10, func() { rights.Check(command, args) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestNobodyGetsInBeforeTheUsersAreLoaded(t *testing.T) {
	if r := NewRegistry(); r.Default.Rights().Open() || r.Default.Unrestricted() || r.Authenticate(DefaultName, nil) != nil {
		t.Error("the default user is usable")
	}
}

func TestLogGroupsAndForgets(t *testing.T) {
	var log Log
	log.SetLimit(3)
	start := time.Now()
	for _, refused := range []struct {
		key   string
		after time.Duration
	}{{"old", 0}, {"a", 0}, {strings.Repeat("b", 2*maxLoggedBytes), 0}, {"a", time.Minute}, {"a", 3 * time.Minute}} {
		log.Add(Refusal{Reason: DeniedKey, Object: refused.key}, "", start.Add(refused.after))
	}
	var got [][3]int64
	for _, e := range log.Latest(10) {
		got = append(got, [3]int64{e.ID, e.Count, int64(len(e.Object))})
	}
	if want := [][3]int64{{3, 1, 1}, {1, 2, 1}, {2, 1, maxLoggedBytes}}; !slices.Equal(got, want) || log.Count(DeniedKey) != 5 {
		t.Errorf("got %v, want %v; %d in all", got, want, log.Count(DeniedKey))
	}
}
