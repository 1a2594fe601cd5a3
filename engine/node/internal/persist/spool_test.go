package persist

import (
	"bytes"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
)

func TestSpoolKeepsOrderAcrossSpillsInBoundedMemory(t *testing.T) {
	d := newDepot(t.TempDir(), 0, func(err error) { t.Error(err) })
	defer d.close()
	s, random := newSpool(d), rand.NewChaCha8([32]byte{})
	data := make([]byte, 4*minDepotBlocks*blockBytes+17)
	for range 3 {
		_, _ = random.Read(data)
		for part := range slices.Chunk(data, 100_000) {
			s.put(part[:7], part[7:])
		}
		s.hurry()
		for want := range slices.Chunk(data, 30_000) {
			if got, _ := s.take(len(want)); !bytes.Equal(got, want) {
				t.Fatal("the bytes differ")
			}
		}
	}
	if d.memory() > (2*minDepotBlocks+5)*blockBytes || d.end == 0 || d.end > int64(len(data)) {
		t.Errorf("it used %d bytes of memory and %d of disk", d.memory(), d.end)
	}
	s.end()
	if _, ok := s.take(1); ok {
		t.Error("there is more after the end")
	}
}

func TestASpoolThatCannotSpillFails(t *testing.T) {
	var failure error
	d := newDepot(filepath.Join(t.TempDir(), "missing"), 0, func(err error) { failure = err })
	s, data := newSpool(d), make([]byte, 4*minDepotBlocks*blockBytes)
	s.put(data)
	s.end()
	_, ok := s.take(len(data))
	if d.close(); ok || failure == nil {
		t.Errorf("reading gave %v, and the failure is %v", ok, failure)
	}
}
