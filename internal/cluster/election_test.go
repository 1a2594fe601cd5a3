package cluster

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// replica returns node d, in step with a, with a link from each of the others and one to a.
func replica(t *testing.T) (h *harness, toPrimary LinkID) {
	t.Helper()
	h = load(t, strings.NewReplacer("myself,", "", " slave ", " myself,slave ").Replace(savedBy(t, "redis-8")))
	h.SetProgress(Progress{Offset: 100, Source: id("a")})
	for _, other := range []string{"a", "b", "c"} {
		h.hear(h.from(other, bus.Ping))
	}
	toPrimary = h.byID[id("a")].out.id
	h.Connected(h.clock, toPrimary)
	h.flush()
	return h, toPrimary
}

func (h *harness) vote(by string, epoch uint64) {
	f := h.from(by, bus.AuthAck)
	f.Header.CurrentEpoch = epoch
	h.hear(f)
}

// requests lets time pass, and returns how many requests for a vote the node then sends.
func (h *harness) requests(after time.Duration) int {
	h.clock = h.clock.Add(after)
	return strings.Count(types(h.flush()), "auth-req")
}

func (h *harness) saveAll() {
	for h.flush(); h.disk.writing != nil; h.flush() {
		h.Saved(h.clock, nil)
	}
}

func TestAVictoryIsSavedBeforeItIsClaimed(t *testing.T) {
	h, _ := replica(t)
	h.failPrimary()
	h.vote("b", 4)
	h.vote("b", 4)
	h.vote("c", 3)
	equal(t, "won by a repeated vote and one from another epoch", h.election.won, 0)

	h.vote("c", 4)
	saved := string(h.NodesConf())
	equal(t, "primary before the save", h.View().Myself().IsPrimary(), false)
	h.saveAll()
	equal(t, "owner after it", h.View().Owner(0), h.View().Myself())

	restarted := load(t, saved).View()
	equal(t, "owner after a crash", restarted.Owner(0), restarted.Myself())
	equal(t, "epoch after a crash", restarted.Myself().Epoch, 4)
}

func TestRedisIsNotAskedTwice(t *testing.T) {
	h, _ := replica(t)
	h.failPrimary()
	h.vote("b", 4)
	equal(t, "requests in the retry", h.requests(2*firstRetry), 2)
	h.vote("c", 4)
	equal(t, "won by a slow vote in the first ballot", h.election.won, 4)
}

func TestOnlyTheAnswerToThisManualFailoverCounts(t *testing.T) {
	h, toPrimary := replica(t)
	paused := h.from("a", bus.Ping)
	paused.Header.MessageFlags, paused.Header.Offset = bus.Paused, 120
	equal(t, "starting", h.Failover(h.clock, Coordinated), nil)
	equal(t, "sent", types(h.flush()), "mfstart")

	h.SetProgress(Progress{Offset: 120, Source: id("a")})
	equal(t, "after an answer on another link", types(h.hear(paused)), "pong")

	paused.Header.Offset = 130
	h.Receive(h.clock, toPrimary, paused.Append(nil))
	equal(t, "requests while behind", h.requests(0), 0)
	h.SetProgress(Progress{Offset: 130, Source: id("a")})
	equal(t, "requests once caught up", h.requests(catchUpPoll), 3)
}

func TestAManualFailoverJustAsTheLastExpires(t *testing.T) {
	h, _ := replica(t)
	equal(t, "the first", h.Failover(h.clock, Coordinated), nil)
	h.clock = h.clock.Add(h.cfg.manualTimeout())
	equal(t, "the second, while the link is redialled", h.Failover(h.clock, Coordinated), ErrPrimaryDown)
}

func TestRangesCoverExactlyTheSet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		var set, covered bus.SlotSet
		for slot, in := 0, random.IntN(2) == 0; slot < bus.Slots; in = !in {
			for end := min(slot+1+random.IntN(1<<random.IntN(13)), bus.Slots); slot < end; slot++ {
				if in {
					set.Add(uint16(slot))
				}
			}
		}
		for r := range spanOf(&set).ranges {
			equal(t, "continues the last range", r.First > 0 && set.Has(r.First-1), false)
			for slot := r.First; slot <= r.Last; slot++ {
				covered.Add(slot)
			}
		}
		equal(t, "covered", covered == set, true)
	}
}
