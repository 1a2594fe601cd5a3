package command

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/courtesy"
	"github.com/kithdb/kith/engine/node/internal/store"
)

const (
	// The janitor works in rounds this far apart while it has work, and otherwise sleeps.
	busyPeriod, idlePeriod = 100 * time.Millisecond, time.Second
	// After this many reviews in which nothing has happened, it dozes until the store is next used.
	// Waking costs an idle node more than its heartbeats do.
	quietReviews, dozePeriod = 4, time.Minute
	// Each job may take this much of a round, which is a quarter of a core.
	jobBudget = 25 * time.Millisecond
	// A sweep stops after this much instead, unless at least one key in worthwhileYield has expired.
	// So expired keys hold at most about that share of the memory of all timed keys.
	idleSweepBudget = time.Millisecond
	worthwhileYield = 10

	// Go keeps freed memory for minutes. It is told to give it back once large collections have shrunk
	// by this much and by a quarter, and when a store of this size is tidied.
	leastGarbageBytes = 8 << 20

	// A store is at rest if its size has changed by less than one part in restingDrift since the last
	// review. It is tidied then, if it has changed by one part in untidyDrift since it last was.
	restingDrift, untidyDrift = 256, 16
)

// A janitor does the store's chores off the loops, in steps that each hold one slot for microseconds.
type janitor struct {
	server *Server
	nudge  chan struct{}
	turn   courtesy.Turn

	sweep      *store.Sweep
	compaction *store.Compaction

	lastReview      time.Time
	quiet           int // Reviews in a row.
	peakObjectBytes int64
	// The store's size at the last review, and when it was last tidied.
	reviewedBytes, tidiedBytes int64

	dozing     atomic.Bool
	sweepsOff  atomic.Bool
	peakMemory atomic.Int64
}

func (j *janitor) wake() {
	select {
	case j.nudge <- struct{}{}:
	default:
	}
}

// stir precedes every use of the store.
func (j *janitor) stir() {
	if j.dozing.Load() {
		j.wake()
	}
}

func (j *janitor) run(ctx context.Context) {
	for j.lastReview = time.Now(); ctx.Err() == nil; {
		evicting := j.evict()
		j.expire()
		j.compact()
		if time.Since(j.lastReview) >= idlePeriod {
			j.review()
		}

		select {
		case <-ctx.Done():
		case <-time.After(busyPeriod):
		}
		switch {
		case evicting || j.sweep != nil || j.compaction != nil:
		case j.quiet < quietReviews:
			j.sleep(ctx, idlePeriod-busyPeriod)
		default:
			j.dozing.Store(true)
			j.sleep(ctx, dozePeriod)
			j.dozing.Store(false)
			j.lastReview, j.quiet = time.Now(), quietReviews-1 // The next rates are of what follows.
		}
	}
}

// sleep returns early if a key expires or the janitor is woken.
func (j *janitor) sleep(ctx context.Context, longest time.Duration) {
	due, dueChanged := j.server.Store.NextExpiry()
	milliseconds := min(due-time.Now().UnixMilli(), longest.Milliseconds()) + 1
	select {
	case <-ctx.Done():
	case <-time.After(time.Duration(milliseconds) * time.Millisecond):
	case <-dueChanged:
	case <-j.nudge:
	}
}

// work runs steps until one reports that there is no more to do, or the budget is spent.
func (j *janitor) work(step func(c *Call, spent time.Duration) (more bool)) (more bool) {
	var spent time.Duration
	for more = true; more && spent < jobBudget; {
		start := time.Now()
		j.server.inBackground(func(c *Call) { more = step(c, spent) })
		if spent += time.Since(start); j.turn.Offer() {
			runtime.Gosched() // A loop may be waiting for the processor, and not only for the core.
		}
	}
	return more
}

func (j *janitor) evict() (more bool) {
	return j.work(func(c *Call, _ time.Duration) bool {
		return !j.server.Restricted(frozen) && c.makeRoom() && c.overLimit()
	})
}

// SetActiveExpiry says whether keys are removed when they expire, or only when they are next looked up.
func (s *Server) SetActiveExpiry(on bool) {
	s.janitor.sweepsOff.Store(!on)
	s.janitor.wake()
}

func (j *janitor) expire() {
	var examined, expired int
	j.work(func(c *Call, spent time.Duration) bool {
		if c.Store.Expiry != store.RemoveExpired || j.sweepsOff.Load() {
			return false
		}
		if j.sweep == nil {
			if due, _ := j.server.Store.NextExpiry(); due >= c.Now() {
				return false
			}
			j.sweep = c.Store.NewSweep()
		}
		looked, found, done := j.sweep.Step()
		if examined, expired = examined+looked, expired+found; done {
			j.sweep = nil
		}
		return !done && (spent < idleSweepBudget || expired*worthwhileYield >= examined)
	})
}

func (j *janitor) compact() {
	tidying := j.compaction.IsTidying()
	j.work(func(*Call, time.Duration) bool {
		if j.compaction != nil && j.compaction.Step() {
			j.compaction = nil
		}
		return j.compaction != nil
	})
	if tidying && j.compaction == nil {
		// Trim waits for a second look at a page, but a store at rest will not want it back soon.
		j.server.Store.Trim()
		j.server.Store.Trim()
	}
}

// review is the once-a-second look at memory and traffic.
func (j *janitor) review() {
	s := j.server
	active := s.sampleRates(time.Since(j.lastReview))
	j.lastReview = time.Now()
	j.notePeak()

	memory := s.Store.Memory()
	if j.quiet++; active || j.compaction != nil || memory.Used() != j.reviewedBytes {
		j.quiet = 0
	}
	tidy := j.cameToRest(memory.Used())
	if j.compaction == nil {
		begin := (*store.Worker).NewCompaction
		if tidy {
			begin = (*store.Worker).NewTidying
		}
		s.inBackground(func(c *Call) { j.compaction = begin(c.Store) })
	}
	if !j.compaction.IsTidying() {
		s.Store.Trim()
	}

	objects := memory.Objects
	j.peakObjectBytes = max(j.peakObjectBytes, objects)
	if tidy && memory.Used() > leastGarbageBytes || j.peakObjectBytes-objects > max(leastGarbageBytes, j.peakObjectBytes/4) {
		j.peakObjectBytes = objects
		debug.FreeOSMemory()
	}
}

// cameToRest reports true once each time that the store, having grown or shrunk, keeps its size.
func (j *janitor) cameToRest(used int64) bool {
	drifted := func(from, oneIn int64) bool { return max(used-from, from-used) > used/oneIn }
	rested := j.compaction == nil && !drifted(j.reviewedBytes, restingDrift) && drifted(j.tidiedBytes, untidyDrift)
	if j.reviewedBytes = used; rested {
		j.tidiedBytes = used
	}
	return rested
}

// notePeak returns the most memory that has been seen in use. Any goroutine may call it.
func (j *janitor) notePeak() int64 {
	used := j.server.Store.Memory().Used()
	for peak := j.peakMemory.Load(); used > peak && !j.peakMemory.CompareAndSwap(peak, used); {
		peak = j.peakMemory.Load()
	}
	return j.peakMemory.Load()
}
