package settings

import (
	"slices"
	"strconv"
	"sync"
	"testing"
)

func TestSetIsAllOrNothing(t *testing.T) {
	live := NewLive(defaults())
	var announced []int64
	live.Subscribe(func(v *Values) { announced = append(announced, v.MaxMemory) })
	before := live.Load()

	if err := live.Set(Change{"maxmemory", "1k"}, Change{"hz", "50"}, Change{"maxclients", "0"}); err == nil {
		t.Error("maxclients 0 was accepted")
	}
	if live.Load() != before {
		t.Error("a refused Set replaced the snapshot")
	}
	if err := live.Set(Change{"MaxMemory", "2k"}, Change{"hz", "50"}); err != nil {
		t.Fatal(err)
	}
	if hz := Lookup("hz"); before.MaxMemory != 0 || hz.Value(before) != "10" || hz.Value(live.Load()) != "50" {
		t.Errorf("before: %+v\nafter: %+v", before, live.Load())
	}
	if want := []int64{0, 2000}; !slices.Equal(announced, want) {
		t.Errorf("the subscriber saw %v, want %v", announced, want)
	}
}

func TestNobodySeesHalfASet(t *testing.T) {
	live := NewLive(defaults())
	var writers sync.WaitGroup
	for writer := range 4 {
		writers.Go(func() {
			for i := range 100 {
				n := strconv.Itoa(writer*100 + i)
				if err := live.Set(Change{"lfu-log-factor", n}, Change{"lfu-decay-time", n}); err != nil {
					t.Error(err)
				}
				if v := live.Load(); v.LFULogFactor != v.LFUDecayTime {
					t.Errorf("saw %d beside %d", v.LFULogFactor, v.LFUDecayTime)
				}
			}
		})
	}
	writers.Wait()
}
