package wheel

import (
	"math/rand/v2"
	"testing"
)

func TestTimersFireOnceInOrderAndOnTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	span := func() Tick { return 1 + Tick(random.Uint64N(1<<random.IntN(40))) }

	var (
		w         Wheel
		now, last Tick
		timers    [200]Timer
		pending   = map[int]Tick{}
	)
	for i := range timers {
		timers[i].Fire = func() {
			due, scheduled := pending[i]
			if !scheduled || due > now || due < last {
				t.Fatalf("timer %d (scheduled: %t, due %d) fired at %d, after one due at %d", i, scheduled, due, now, last)
			}
			last = due
			delete(pending, i)
		}
	}
	for range 20_000 {
		switch i := random.IntN(len(timers)); random.IntN(8) {
		case 0:
			w.Cancel(&timers[i])
			delete(pending, i)
		case 1:
			now += span()
			w.Advance(now)
		default:
			pending[i] = now + span()
			w.Schedule(&timers[i], pending[i])
		}
		next, busy := w.Next()
		if busy != (len(pending) > 0) || busy && next <= now {
			t.Fatalf("at %d with %d timers, Next() = %d, %t", now, len(pending), next, busy)
		}
		for i, due := range pending {
			if due < next {
				t.Fatalf("timer %d is due at %d, but the wheel sleeps until %d", i, due, next)
			}
		}
	}
}

func TestTimerMayRescheduleItself(t *testing.T) {
	var (
		w     Wheel
		timer Timer
		fired Tick
	)
	timer.Fire = func() {
		fired++
		w.Schedule(&timer, (fired+1)*50)
	}
	w.Schedule(&timer, 50)
	w.Advance(10_000)
	if fired != 200 {
		t.Fatalf("fired %d times, want 200", fired)
	}
}
