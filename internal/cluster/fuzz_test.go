package cluster

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// A nodes.conf is either refused as corrupt, or gives a sound node that saves all that it has read.
func FuzzNodesConf(f *testing.F) {
	f.Add(savedBy(f, "redis-7"))
	f.Add(savedBy(f, "valkey-9"))
	f.Add(savedByReplica(f))
	f.Add(savedBy(f, "redis-8") + fmt.Sprintf("vars %s %v@17001,a.example %s %v@5 %s %v@6 %s %v %s 1\n",
		hostVar, id("a"), forgottenVar, id("e"), readmittedVar, id("b"), predecessorVar, id("d"), strayVar))
	f.Fuzz(func(t *testing.T, file string) {
		if _, err := New(time.Unix(1, 0), testConfig(), [32]byte{}, []byte(file)); errors.Is(err, ErrCorrupt) {
			return
		}
		h := load(t, file)
		h.wait(2 * testConfig().NodeTimeout)
		h.checkSlots()
		h.checkRestart()
	})
}

// Whatever frames arrive, a node keeps its id, its epochs and a sound table, and can restart.
func FuzzReceive(f *testing.F) {
	seeds := member(f)
	for kind := range byte(bus.Types) {
		frame := seeds.from(pick(kind, cast...), bus.Type(kind))
		frame.Subject, frame.Slots = id("d"), frame.Header.Slots
		answer := move{moveSender: kind, moveType: byte(bus.Pong), moveLink: 1}
		next := move{moveSender: kind, moveType: kind, movePause: kind, moveEpochs: 0x11, moveFlags: kind << 4, moveGossip: kind, moveExtension: kind}
		f.Add(kind%2 == 0, slices.Concat(answer[:], next[:]), frame.Append(nil))
	}
	f.Fuzz(func(t *testing.T, asReplica bool, moves, raw []byte) {
		const maxMoves = 40
		file := savedBy(t, "redis-8")
		if asReplica {
			file = savedByReplica(t)
		}
		h := load(t, file)
		me, epoch, voted := h.myself.ID, h.currentEpoch, h.lastVoteEpoch
		step := func(link LinkID, frame []byte, pause time.Duration) {
			h.Receive(h.clock, link, frame)
			h.wait(pause)
			if h.myself.ID != me || h.currentEpoch < epoch || h.lastVoteEpoch < voted {
				t.Fatalf("node %v, in epoch %d and having voted in %d, became:\n%s", me, epoch, voted, h.NodesConf())
			}
			epoch, voted = h.currentEpoch, h.lastVoteEpoch
			h.checkSlots()
		}
		for i := 0; i < maxMoves && len(moves) >= len(move{}); i, moves = i+1, moves[len(move{}):] {
			m := move(moves)
			step(m.link(h), m.frame(h).Append(nil), m.pause())
		}
		step(h.accept(), raw, 0)
		if links := slices.Sorted(maps.Keys(h.links)); len(links) > 0 {
			h.Connected(h.clock, links[0])
			step(links[0], raw, 0)
		}
		h.checkRestart()
	})
}

// savedByReplica returns the cluster of the other files, as d knows it.
func savedByReplica(t testing.TB) string {
	return strings.NewReplacer("myself,", "", " slave ", " myself,slave ").Replace(savedBy(t, "redis-8"))
}

// wait lets the node act before and after a pause, with a disk that is never late.
func (h *harness) wait(pause time.Duration) {
	for _, passed := range []time.Duration{0, pause} {
		h.clock = h.clock.Add(passed)
		for h.flush(); h.effects.Save; h.flush() {
			h.Saved(h.clock, nil)
		}
	}
}

// checkSlots compares the view that routes commands with the table that the protocol keeps.
func (h *harness) checkSlots() {
	h.t.Helper()
	owned, voters := map[bus.ID]int{}, 0
	for r, owner := range h.View().Ranges() {
		owned[owner.ID] += int(r.Last-r.First) + 1
		if p := h.member(owner.ID); p == nil || !p.IsPrimary() || h.owners[r.First] != p || h.owners[r.Last] != p {
			h.t.Fatalf("slots %v are routed to %v in:\n%s", r, owner.ID, h.table())
		}
	}
	for p := range h.everyone {
		if p.isVoter() {
			voters++
		}
		equal(h.t, "slots of "+p.ID.String(), p.Slots, owned[p.ID])
	}
	equal(h.t, "voters", h.voters, voters)
}

func (h *harness) checkRestart() {
	h.t.Helper()
	equal(h.t, "lines of CLUSTER NODES", strings.Count(h.table(), "\n"), h.View().Len())
	restarted, err := New(h.clock, testConfig(), [32]byte{}, h.NodesConf())
	if err != nil {
		h.t.Fatalf("%v, in:\n%s", err, h.NodesConf())
	}
	equal(h.t, "after a restart", remembered(restarted), remembered(h.State))
}

// remembered describes what must survive a restart.
func remembered(s *State) string {
	var text strings.Builder
	fmt.Fprintln(&text, s.currentEpoch, s.lastVoteEpoch, s.register.digest, s.roster(), s.migrations.open)
	for p := range s.everyone {
		if !p.isMember() {
			continue
		}
		fmt.Fprint(&text, p.ID, p.Address, p.metAs, p.IsPrimary(), slices.Collect(s.claimedBy(p).ranges))
		if p.IsPrimary() {
			fmt.Fprint(&text, " in epoch ", p.Epoch)
		} else if s.member(p.Primary) != nil {
			fmt.Fprint(&text, " follows ", p.Primary)
		}
		text.WriteByte('\n')
	}
	return text.String()
}
