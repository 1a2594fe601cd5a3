package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/internal/testbed"
	"github.com/kithdb/kith/tools/differ/internal/judge"
	"github.com/kithdb/kith/tools/differ/internal/player"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

func parse(t *testing.T, line string) options {
	t.Helper()
	opts, err := parseOptions(strings.Fields(line))
	if err != nil {
		t.Fatal(err)
	}
	return opts
}

func mustPass(t *testing.T, line string) {
	t.Helper()
	opts := parse(t, line)
	testbed.Need(t, opts.subject, opts.peer)
	if err := run(opts, t.Output()); err != nil {
		t.Fatal(err)
	}
}

func startRedis(t *testing.T, args ...string) *server {
	t.Helper()
	testbed.Need(t, testbed.Redis8)
	s, err := launch(testbed.Redis8, standalone, args...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.stop)
	return s
}

func TestKithAgreesWithRedis(t *testing.T) {
	t.Parallel()
	mustPass(t, "-peer redis-8 -partial=false -count 40000")
}

func TestKithAgreesWithValkey(t *testing.T) {
	t.Parallel()
	mustPass(t, "-peer valkey-9 -partial=false -count 10000 -seed 500")
}

func TestProxyAgreesWithOneServer(t *testing.T) {
	t.Parallel()
	mustPass(t, "-mode proxy -peer redis-8 -count 5000")
}

func TestCopiesAgreeWithTheirPrimary(t *testing.T) {
	t.Parallel()
	mustPass(t, "-copies -peer kith -count 3000")
}

// A tester that finds two copies of Redis to differ would blame Kith for its own faults.
func TestRedisAgreesWithItself(t *testing.T) {
	t.Parallel()
	mustPass(t, "-subject redis-8 -mode standalone -count 5000 -seed 1000")
}

func TestEveryCommandInScopeIsGenerated(t *testing.T) {
	t.Parallel()
	redis := startRedis(t)
	generator, err := workload.NewGenerator(nil, func(workload.Command) bool { return true })
	if err != nil {
		t.Fatal(err)
	}

	// A command counts once Redis has carried it out: being refused for its arity is not enough.
	missing := inScope()
	wanted := func(c workload.Command) bool { return slices.Contains(missing, c.Name()) }
	for seed := uint64(1); seed <= 1500 && len(missing) > 0; seed++ {
		steps := generator.Episode(seed)
		if !slices.ContainsFunc(slices.Concat(steps...), wanted) {
			continue
		}
		script := judge.Script(steps)
		transcript, err := player.Play(redis.target(), 2, script)
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range script {
			if reply := transcript.Replies[i]; c.Entry() != nil && !reply.IsError() && reply.Text != "QUEUED" {
				container, _, _ := strings.Cut(c.Name(), "|")
				missing = slices.DeleteFunc(missing, func(name string) bool { return name == c.Name() || name == container })
			}
		}
	}
	if len(missing) > 0 {
		t.Errorf("no family gets Redis to run %s", strings.Join(missing, ", "))
	}
}

func TestOutOfScopeNamesRealCommands(t *testing.T) {
	for _, f := range outOfScope() {
		for _, name := range f.commands {
			if !slices.ContainsFunc(commands.All(), func(c *commands.Command) bool { return c.Name == name }) {
				t.Errorf("%s, listed under %s, is not in the table", name, f.name)
			}
		}
	}
}

// The planted fault changes no reply of the faulty command. Only what it leaves behind shows it.
func TestPlantedFaultIsCaughtShrunkAndReplayed(t *testing.T) {
	t.Parallel()
	subject := startRedis(t,
		"--rename-command", "LPUSHX", "spare", "--rename-command", "RPUSHX", "LPUSHX", "--rename-command", "spare", "RPUSHX")
	peer := startRedis(t)
	failure := func(line string) string {
		var out strings.Builder
		c := campaign{options: parse(t, line), out: &out, reported: map[string]bool{}}
		if err := c.compare(subject, peer, c.count); err != nil {
			t.Fatal(err)
		}
		if c.failed != 1 {
			t.Fatalf("%d episodes failed, not one", c.failed)
		}
		return out.String()
	}

	report := failure("-families lists -seed 2 -count 5000")
	shrunk := regexp.MustCompile(`\)\n    [LR]PUSH \S+ \S+\n    [LR]PUSHX \S+ \S+\n(    [A-Z].*\n)? +at: `)
	if !shrunk.MatchString(report) {
		t.Errorf("the failure is not cut down to a push, the faulty push and at most one more command:\n%s", report)
	}
	_, replay, _ := strings.Cut(report, "go run ./tools/differ")
	if again := failure(replay); again != report {
		t.Errorf("replaying\n%s\ngave\n%s", report, again)
	}
}

func TestServerThatDiesIsReportedAndReplaced(t *testing.T) {
	t.Parallel()
	trial := trial{subject: startRedis(t), peer: startRedis(t), protocol: 2}
	steps := []workload.Step{workload.NewStep([]string{"SET", "k", "v"})}
	trial.subject.Kill()
	if m, _, err := trial.run(steps); err != nil || m == nil || m.Topic != breakdown {
		t.Fatalf("with a dead subject: %+v, %v", m, err)
	}
	if m, compared, err := trial.run(steps); err != nil || m != nil || compared != 1 {
		t.Fatalf("afterwards: %+v, %d commands, %v", m, compared, err)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, line := range []string{"-protocol 4", "-mode sentinel", "stray"} {
		if _, err := parseOptions(strings.Fields(line)); err == nil {
			t.Errorf("%s was accepted", line)
		}
	}
}
