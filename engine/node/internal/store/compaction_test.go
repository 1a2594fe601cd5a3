package store

import (
	"fmt"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/store/arena"
)

func TestTidyingLeavesNoGapsBelowTheHighestRecord(t *testing.T) {
	const keys, valueBytes = 24_000, 2000
	b, padding := newBench(t), string(make([]byte, valueBytes))
	name := func(i int) string { return fmt.Sprintf("{a}%d", i) }
	// Too few go for an ordinary compaction, and all from the first pages.
	kept := func(i int) bool { return i >= keys/8 || i%4 == 0 }
	highest := func() (top arena.Ref) {
		for i := range keys {
			if e := b.find(name(i)); kept(i) {
				if top = max(top, refOf(e.cell)); string(e.Bytes()) != fmt.Sprint(i, padding) {
					t.Fatalf("key %d has changed", i)
				}
			}
		}
		return top
	}
	for i := range keys {
		b.set(name(i), fmt.Sprint(i, padding), 0)
	}
	for i := range keys {
		if !kept(i) {
			b.find(name(i)).Delete()
		}
	}
	if b.NewCompaction() != nil {
		t.Fatal("an ordinary compaction started")
	}

	before := highest()
	for tidying := b.NewTidying(); !tidying.Step(); {
		continue
	}
	const wordBytes, deletedBytes = 8, keys / 8 * 3 / 4 * valueBytes
	if fell := (int(before) - int(highest())) * wordBytes; fell < deletedBytes*3/4 {
		t.Errorf("the highest record fell by %d bytes, after %d were deleted", fell, deletedBytes)
	}
	if b.NewTidying() != nil {
		t.Error("a second tidying started with nothing to gain")
	}
}
