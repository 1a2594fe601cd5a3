package sim

import (
	"bytes"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/bus"
)

// Each of these breaks a rule that the protocol rests on, and wants the check that guards it to say so.
func TestTheChecksCanFail(t *testing.T) {
	for want, sabotage := range map[string]func(t *testing.T, s *Sim){
		"no operator named": func(_ *testing.T, s *Sim) {
			a := s.node("a")
			_ = a.state.Meet(a.now(), s.node("z").ip, clientPort, busPort)
			a.handle(nil)
		},
		"a trusts z, without a MEET": func(_ *testing.T, s *Sim) {
			a := s.node("a")
			a.disk = append(a.disk, idOf("z")+" 10.9.9.9:7000@17000 master - 0 0 0 connected\n"...)
			_, _ = s.Exec("restart a")
		},
		"gossiped about": func(_ *testing.T, s *Sim) {
			f := bus.Frame{Type: bus.Ping, Header: bus.Header{CurrentEpoch: 9}, Gossip: []bus.Gossip{{Flags: bus.FlagMyself}}}
			s.node("a").sortedEnds()[0].send(f.Append(nil))
		},
		"c went back from epoch": func(_ *testing.T, s *Sim) {
			_, _ = s.Exec("bump b\nrun 1s\ndisk c lying\nbump c\nrun 1s\nrestart c")
		},
		"went back from current epoch": func(_ *testing.T, s *Sim) {
			s.node("a").sortedEnds()[0].send((&bus.Frame{Type: bus.Pong}).Append(nil))
		},
		"before it had saved that": func(_ *testing.T, s *Sim) {
			f := bus.Frame{Type: bus.AuthAck, Header: bus.Header{CurrentEpoch: 4}}
			s.node("a").sortedEnds()[0].send(f.Append(nil))
		},
		// Two replicas that cannot hear each other ask in one epoch, and a voter forgets the first.
		"c voted twice in epoch 4": func(_ *testing.T, s *Sim) {
			_, _ = s.Exec("disk c lying\nsplit a1 c\nfailover a1 force\nrun 30ms\ncrash a1\nrestart c\nheal\nisolate a1\nrun 10ms\nfailover b1 force")
		},
		// Each of two candidates is told that it has only one other voter to reckon with.
		"both won epoch 4": func(t *testing.T, s *Sim) {
			exec(t, s, "split a a1")
			exec(t, s, "delslots a1 5461-16383\ndelslots b1 0-5460\ndelslots b1 10922-16383")
			_, _ = s.Exec("failover a1 force\nfailover b1 force")
		},
		"without an election": func(_ *testing.T, s *Sim) {
			_, _ = s.Exec("failover a1 takeover")
			s.node("a1").record.forcedAt = 0
		},
		// A primary whose clock has all but stopped never misses the others.
		"both accepted writes for slot 0": func(_ *testing.T, s *Sim) {
			_, _ = s.Exec("drift a -99%\nisolate a\nrun 7s")
		},
		"a1 took over from a at offset": func(_ *testing.T, s *Sim) {
			s.node("a").data.careless = true
			_, _ = s.Exec("failover a1\nrun 5ms\nlag a1 on\nwrite a 1")
		},
		"a restarted at offset 0, and erased a1": func(t *testing.T, s *Sim) {
			exec(t, s, "set a fast-failover no\nwrite a 10\nrun 10ms\nrestart a")
			s.node("a").data.boastful = true
		},
		// The second MEET is no operator's.
		"a let z back in": func(t *testing.T, s *Sim) {
			exec(t, s, "meet a z\nrun 5s\nforget a z\nrun 1s")
			a := s.node("a")
			_ = a.state.Meet(a.now(), s.node("z").ip, clientPort, busPort)
			a.handle(nil)
		},
		// A FORGET vanishes from a file, and a node that missed it gossips.
		"b let z back in": func(t *testing.T, s *Sim) {
			exec(t, s, "meet a z\nrun 5s\nfirewall c\nfirewall z\nforget b z\nrun 1s\ncrash a\ncrash a1\ncrash b1\ncrash b")
			b := s.node("b")
			b.disk = bytes.Replace(b.disk, []byte("kithForgotten"), []byte("lost"), 1)
			_, _ = s.Exec("heal\nrun 2s\nrestart b\nrun 10s")
		},
		// A node whose clock has all but stopped never calls again.
		"z has not been told": func(t *testing.T, s *Sim) {
			exec(t, s, "meet a z\nrun 5s\nfirewall z\nrun 1s\ndrift z -99.999%%\nforget a z")
			_ = s.settle()
		},
		// A slot vanishes from its owner's file, and nobody takes it.
		"after the faults ended": func(t *testing.T, s *Sim) {
			c := s.node("c")
			c.disk = bytes.Replace(c.disk, []byte("10922-16383"), []byte("10922-16382"), 1)
			exec(t, s, "restart c")
			_ = s.settle()
		},
	} {
		t.Run(want, func(t *testing.T) {
			s := New(1)
			exec(t, s, "form a b c\nreplicas a1:a b1:b\nstart z")
			sabotage(t, s)
			if _, err := s.Exec("run 1s"); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}
