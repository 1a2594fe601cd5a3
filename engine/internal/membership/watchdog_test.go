package membership

import (
	"log/slog"
	"testing"
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
	"github.com/kithdb/kith/internal/cluster"
)

// The test plays the watchdog's timer, whose limit is too long for it to fire by itself.
func TestTheWatchdogCountsOnlyLoopsThatAreHeldUp(t *testing.T) {
	m := serveLoneMember(t, time.Hour)
	onBus := func(f func()) cluster.Health {
		t.Helper()
		if err := m.Do(func(time.Time, *cluster.State) error { f(); return nil }); err != nil {
			t.Fatal(err)
		}
		return m.View().Health()
	}
	var p *probe
	onBus(func() { p = &m.watchdog.probes[0] })
	drain := func() {
		done := make(chan struct{})
		p.loop.Post(func() { close(done) })
		<-done
	}
	want := func(what string, looks int, between func(), stuck bool) {
		t.Helper()
		for range looks {
			onBus(m.watchdog.look)
			between()
		}
		if health := onBus(func() {}); health == cluster.Stuck != stuck {
			t.Fatalf("%s: the node is %v", what, health)
		}
	}

	want("idle", 3*probesPerLimit, drain, false)

	release := make(chan struct{})
	p.loop.Post(func() {
		select {
		case <-release:
		case <-t.Context().Done():
		}
	})
	m.TrackProgress(func() cluster.Progress { return cluster.Progress{Loading: true} })
	want("loading", 3*probesPerLimit, func() {}, false)
	m.TrackProgress(func() cluster.Progress { return cluster.Progress{} })
	want("just within the limit", probesPerLimit-1, func() {}, false)
	want("at the limit", 1, func() {}, true)

	close(release)
	drain()
	want("released", 0, nil, false)
}

func serveLoneMember(t *testing.T, limit time.Duration) *Member {
	t.Helper()
	m, err := Open(Config{File: t.TempDir() + "/nodes.conf"}, Settings{
		StuckLimit: limit, Config: cluster.Config{NodeTimeout: limit, Address: cluster.Address{Port: 1, BusPort: 2}},
	})
	if err != nil {
		t.Fatal(err)
	}
	log := slog.New(slog.DiscardHandler)
	r, err := reactor.Start(2, log)
	if err != nil {
		t.Fatal(err)
	}
	m.Start(r, r.Loops()[1], log)
	t.Cleanup(func() {
		r.Stop()
		_ = m.Close()
	})
	return m
}
