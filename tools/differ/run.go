package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/testbed"
	"github.com/kithdb/kith/tools/differ/internal/judge"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// A campaign is one run of the tester, over as many episodes as it takes.
type campaign struct {
	options
	out      io.Writer
	episodes int
	compared int             // commands, not counting witnesses
	failed   int             // episodes
	reported map[string]bool // kinds of mismatch
}

func run(opts options, out io.Writer) error {
	c := campaign{options: opts, out: out, reported: map[string]bool{}}
	start := time.Now()
	compare, against := c.compareInEachMode, string(opts.peer)
	if opts.copies {
		compare, against = c.compareCopies, "its copies in "+against
	}
	if err := compare(); err != nil {
		return err
	}
	fmt.Fprintf(out, "%s against %s: %d commands in %d episodes, %.1f s\n",
		opts.subject, against, c.compared, c.episodes, time.Since(start).Seconds())
	if c.failed > 0 {
		return fmt.Errorf("%d of %d episodes failed", c.failed, c.episodes)
	}
	return nil
}

func (c *campaign) compareInEachMode() error {
	for i, mode := range c.modes {
		subject, err := launchSubject(c.subject, mode)
		if err != nil {
			return err
		}
		peer, err := launch(c.peer, mode)
		if err == nil {
			err = c.compare(subject, peer, max(1, c.count*(i+1)/len(c.modes)))
			peer.stop()
		}
		subject.stop()
		if err != nil {
			return err
		}
	}
	return nil
}

// compare runs episodes until the campaign has compared the given number of commands.
func (c *campaign) compare(subject, peer *server, goal int) error {
	generator, verdicts, err := c.terms(subject, peer)
	if err != nil {
		return err
	}
	return c.play(generator, goal, subject.mode, func(protocol int) referee { return trial{subject, peer, protocol, verdicts} })
}

func (c *campaign) play(generator *workload.Generator, goal int, mode mode, refereeFor func(protocol int) referee) error {
	for c.compared < goal && (c.failed == 0 || c.keepGoing) {
		seed, protocol := c.seed+uint64(c.episodes), c.protocols[c.episodes%len(c.protocols)]
		t := refereeFor(protocol)
		steps := generator.Episode(seed)
		mismatch, compared, err := t.run(steps)
		if err != nil {
			return err
		}
		c.episodes++
		c.compared += max(compared, 1)
		if mismatch == nil {
			continue
		}
		c.failed++
		if c.reported[mismatch.Kind()] {
			continue
		}
		c.reported[mismatch.Kind()] = true
		if steps, mismatch, err = shrink(steps, mismatch, t); err != nil {
			return err
		}
		if kind := "shrunk " + mismatch.Kind() + culprit(steps); !c.reported[kind] {
			c.reported[kind] = true
			c.report(mode, protocol, seed, steps, mismatch)
		}
	}
	return nil
}

func culprit(steps []workload.Step) string {
	if len(steps) == 0 {
		return ""
	}
	return steps[len(steps)-1][0].Name()
}

// terms settles, from the commands that the servers have, what to generate and how to judge it.
func (c *campaign) terms(subject, peer *server) (*workload.Generator, judge.Judge, error) {
	if missing := slices.DeleteFunc(inScope(), subject.has); len(missing) > 0 {
		lack := fmt.Sprintf("%s lacks %d commands", subject.Product, len(missing))
		if !c.partial {
			return nil, judge.Judge{}, fmt.Errorf("%s: %s", lack, strings.Join(missing, " "))
		}
		fmt.Fprintf(c.out, "%s, which are left out\n", lack)
	}
	lacked := func(command workload.Command) bool {
		return (command.Entry() != nil && !subject.has(command.Name())) || (command.Conn.Waits() && !subject.has("client|unblock")) ||
			(subject.mode == proxied && !proxiable(command))
	}
	generator, err := workload.NewGenerator(c.families, func(command workload.Command) bool {
		return !slices.ContainsFunc(judge.Witnessed(command), lacked)
	})
	return generator, judge.Judge{
		Exceptions: exceptions(subject.Product, peer.Product, subject.mode),
		Shared:     func(name string) bool { return subject.has(name) && peer.has(name) },
	}, err
}

func (c *campaign) report(mode mode, protocol int, seed uint64, steps []workload.Step, m *judge.Mismatch) {
	fmt.Fprintf(c.out, "\nFAIL %s (seed %d, %s, RESP%d)\n", m.Topic, seed, mode, protocol)
	script := judge.Script(steps)
	if c.copies {
		script = slices.Concat(steps...)
	}
	for _, command := range script {
		fmt.Fprintf(c.out, "    %s\n", command)
	}
	subject := c.subject
	if mode == proxied {
		subject = testbed.Proxy
	}
	got, want := m.Got, m.Want
	if m.Topic != breakdown {
		got, want = excerpts(got, want)
	}
	fmt.Fprintf(c.out, "  %9s: %s\n  %9s: %s\n  %9s: %s\n", "at", m.Where, subject, got, c.peer, want)
	replay := fmt.Sprintf("go run ./tools/differ -subject %s -peer %s -mode %s -protocol %d -seed %d -count 1",
		c.subject, c.peer, mode, protocol, seed)
	if c.copies {
		replay += " -copies"
	}
	if len(c.families) > 0 {
		replay += " -families " + strings.Join(c.families, ",")
	}
	fmt.Fprintf(c.out, "  %9s: %s\n", "replay", replay)
}

// excerpts cuts two long texts down to the place where they part.
func excerpts(a, b string) (string, string) {
	const context = 200
	common := 0
	for common < min(len(a), len(b)) && a[common] == b[common] {
		common++
	}
	cut := func(text string) string {
		if len(text) > common+context {
			text = text[:common+context] + "…"
		}
		if common > context {
			text = "…" + text[common-context:]
		}
		return text
	}
	return cut(a), cut(b)
}
