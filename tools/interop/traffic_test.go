package interop

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/internal/testbed"
)

// A ledger is an application: it writes through a real cluster client, and remembers what was
// acknowledged. Each write makes a new key and adds to an old one, and does no harm if it is repeated.
type ledger struct {
	t      *testing.T
	client *redis.ClusterClient
	tags   []string
	stop   func()

	mu       sync.Mutex
	written  []int
	failures []error
}

const ledgerWriters = 3

// startLedger writes to these slots in turn, until wantNothingLost.
func startLedger(t *testing.T, seeds []*server, slots ...uint16) *ledger {
	t.Helper()
	options := &redis.ClusterOptions{MaxRedirects: 16, ReadTimeout: testbed.Patience, WriteTimeout: testbed.Patience}
	for _, seed := range seeds {
		options.Addrs = append(options.Addrs, seed.Addr())
	}
	l := &ledger{t: t, client: redis.NewClusterClient(options)}
	for _, slot := range slots {
		l.tags = append(l.tags, tagFor(slot))
	}

	ctx, cancel := context.WithCancel(t.Context())
	var writers sync.WaitGroup
	pace := time.NewTicker(30 * time.Millisecond)
	for first := range ledgerWriters {
		writers.Go(func() {
			for n := first; ctx.Err() == nil; n += ledgerWriters {
				l.write(t.Context(), n)
				<-pace.C
			}
		})
	}
	l.stop = func() {
		cancel()
		writers.Wait()
	}
	t.Cleanup(func() {
		l.stop()
		pace.Stop()
		must(t, l.client.Close())
	})
	l.awaitProgress()
	return l
}

func tagFor(slot uint16) string {
	for n := 0; ; n++ {
		if name := strconv.Itoa(n); commands.Slot([]byte(name)) == slot {
			return "{" + name + "}"
		}
	}
}

func (l *ledger) keys(n int) (own, shared string) {
	tag := l.tags[n/ledgerWriters%len(l.tags)]
	return tag + strconv.Itoa(n), tag + "all"
}

func (l *ledger) write(ctx context.Context, n int) {
	own, shared := l.keys(n)
	err := l.client.Set(ctx, own, n, time.Hour).Err()
	if err == nil {
		err = l.client.SAdd(ctx, shared, n).Err()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if err != nil {
		l.failures = append(l.failures, err)
	} else {
		l.written = append(l.written, n)
	}
}

func (l *ledger) state() (written []int, failures []error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.written), slices.Clone(l.failures)
}

// awaitProgress waits until every slot has taken another write.
func (l *ledger) awaitProgress() {
	l.t.Helper()
	before, _ := l.state()
	testbed.Eventually(l.t, func() error {
		written, failures := l.state()
		reached := map[string]bool{}
		for _, n := range written[len(before):] {
			_, shared := l.keys(n)
			reached[shared] = true
		}
		if len(reached) < len(l.tags) {
			return fmt.Errorf("only %d of %d slots take writes: %v", len(reached), len(l.tags), failures[max(len(failures)-1, 0):])
		}
		return nil
	})
}

func (l *ledger) wantNoFailures() {
	l.t.Helper()
	if _, failures := l.state(); len(failures) > 0 {
		l.t.Errorf("%d writes failed, the first with %v", len(failures), failures[0])
	}
}

// wantNothingLost stops the writing, and reads back all that was acknowledged.
func (l *ledger) wantNothingLost() {
	l.t.Helper()
	l.awaitProgress()
	l.stop()
	written, failures := l.state()
	ctx := l.t.Context()
	values, members := make([]*redis.StringCmd, len(written)), make([]*redis.BoolCmd, len(written))
	_, _ = l.client.Pipelined(ctx, func(pipe redis.Pipeliner) error { // Each command holds its own error.
		for i, n := range written {
			own, shared := l.keys(n)
			values[i], members[i] = pipe.Get(ctx, own), pipe.SIsMember(ctx, shared, n)
		}
		return nil
	})
	for i, n := range written {
		if values[i].Val() != strconv.Itoa(n) || !members[i].Val() {
			l.t.Fatalf("an acknowledged write is lost: %v; %v", values[i], members[i])
		}
	}
	l.t.Logf("%d writes were acknowledged and read back, and %d failed", len(written), len(failures))
}
