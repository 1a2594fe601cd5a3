package cluster

import (
	"errors"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/bus"
)

// failPrimary has b report that a, d's primary, has failed.
func (h *harness) failPrimary() {
	f := h.from("b", bus.Fail)
	f.Subject = id("a")
	h.hear(f)
}

func (h *harness) voteRequest(epoch uint64) *bus.Frame {
	f := h.from("d", bus.AuthRequest)
	f.Header.CurrentEpoch = epoch
	return f
}

// answer delivers a request, lets every save succeed, and returns what the node sends.
func (h *harness) answer(request *bus.Frame) string {
	sent := h.hear(request)
	for h.effects.Save {
		h.Saved(h.clock, nil)
		sent = append(sent, h.flush()...)
	}
	return types(sent)
}

func TestAVoteIsSavedBeforeItIsSent(t *testing.T) {
	h := member(t)
	h.failPrimary()
	equal(t, "sent before the save", types(h.hear(h.voteRequest(4))), "")
	saved := string(h.NodesConf())
	h.Saved(h.clock, nil)
	sent := h.flush()
	equal(t, "sent after it", types(sent), "auth-ack")
	equal(t, "epoch", sent[0].Header.CurrentEpoch, 4)

	equal(t, "second request", h.answer(h.voteRequest(4)), "")
	h = load(t, saved)
	equal(t, "request after a restart", h.answer(h.voteRequest(4)), "")
	equal(t, "request in the next epoch", h.answer(h.voteRequest(5)), "auth-ack")

	h.hear(h.voteRequest(6))
	h.Saved(h.clock, errors.New("disk full"))
	equal(t, "sent after a failed save", types(h.flush()), "")
}

func TestWhoGetsAVote(t *testing.T) {
	for name, tc := range map[string]struct {
		arrange func(h *harness, request *bus.Header)
		want    string
	}{
		"healthy primary":   {func(*harness, *bus.Header) {}, ""},
		"manual failover":   {func(_ *harness, r *bus.Header) { r.MessageFlags = bus.ForceAck }, "auth-ack"},
		"past epoch":        {func(h *harness, r *bus.Header) { h.failPrimary(); r.CurrentEpoch = 2 }, ""},
		"not a replica":     {func(h *harness, r *bus.Header) { h.failPrimary(); r.Primary = bus.ID{} }, ""},
		"stale slots":       {func(h *harness, r *bus.Header) { h.failPrimary(); r.Slots.Add(6000) }, "update"},
		"we are not voters": {func(h *harness, _ *bus.Header) { h.FlushSlots(h.clock); h.failPrimary() }, ""},
	} {
		h := member(t)
		request := h.voteRequest(4)
		tc.arrange(h, &request.Header)
		equal(t, name, h.answer(request), tc.want)
	}
}

func TestAFailoverIsFollowedInEitherOrder(t *testing.T) {
	for _, winnerFirst := range []bool{true, false} {
		h := member(t)
		stalePrimary, staleReplica := h.from("a", bus.Pong), h.from("d", bus.Pong)
		winner, loser := h.from("d", bus.Pong), h.from("a", bus.Pong)
		winner.Header.Primary, winner.Header.ConfigEpoch = bus.ID{}, 4
		loser.Header.Primary, loser.Header.ConfigEpoch = id("d"), 4
		frames := []*bus.Frame{loser, winner, stalePrimary, staleReplica}
		if winnerFirst {
			frames[0], frames[1] = winner, loser
		}
		for _, f := range frames {
			h.hear(f)
			equal(t, "owner", h.View().Owner(0), h.View().Node(id("d")))
		}
		a, d := h.View().Node(id("a")), h.View().Node(id("d"))
		equal(t, "a follows", a.Primary, d.ID)
		equal(t, "a's shard", a.Shard, d.Shard)
		equal(t, "d's epoch", d.Epoch, 4)
	}
}

func TestAReplicaStaysAReplica(t *testing.T) {
	saved := strings.NewReplacer("myself,", "", " slave ", " myself,slave ").Replace(savedBy(t, "redis-8"))
	h := load(t, saved)
	header := h.hear(h.from("b", bus.Ping))[0].Header
	equal(t, "primary", header.Primary, id("a"))
	equal(t, "claim", claim{header.ConfigEpoch, *header.Slots}, h.claimOf(h.byID[id("a")]))
	equal(t, "adding slots", h.AddSlots(h.clock, new(bus.SlotSet)), ErrNotPrimary)
	equal(t, "forgetting the primary", h.Forget(h.clock, id("a")), ErrForgetPrimary)

	usurper := h.from("b", bus.Pong)
	usurper.Header.ConfigEpoch = 4
	for slot := range header.Slots.All() {
		usurper.Header.Slots.Add(slot)
	}
	h.hear(usurper)
	equal(t, "primary once a has no slots", h.View().Myself().Primary, id("b"))
	equal(t, "shard", h.View().Myself().Shard, h.View().Node(id("b")).Shard)
}

func TestOnlyVotersReportsCount(t *testing.T) {
	h := member(t)
	reportsAfter := func(by string, flags bus.Flags) int {
		f := h.from(by, bus.Ping)
		f.Gossip = []bus.Gossip{gossip(id("b"), "127.0.0.1", flags)}
		h.hear(f)
		n, _ := h.FailureReports(h.clock, id("b"))
		return n
	}
	equal(t, "a replica's", reportsAfter("d", bus.FlagSuspect), 0)
	equal(t, "a voter's", reportsAfter("a", bus.FlagSuspect), 1)
	equal(t, "the same again", reportsAfter("a", bus.FlagFailed), 1)
	equal(t, "withdrawn", reportsAfter("a", bus.FlagPrimary), 0)
	reportsAfter("a", bus.FlagSuspect)
	n, _ := h.FailureReports(h.clock.Add(h.reportLifetime()+1), id("b"))
	equal(t, "expired", n, 0)
}
