package persist

import (
	"fmt"
	"os"
	"sync"
)

const (
	blockBytes = 64 << 10
	// A depot keeps 1/depotShare of the store's size in memory, within these bounds. As much again
	// may be on its way to the disk. Beyond that, whoever adds a block waits for the disk.
	depotShare                     = 64
	minDepotBlocks, maxDepotBlocks = 16, 1024
)

// A block is a stretch of a spool, in memory or in the depot's file.
type block struct {
	data     []byte // Nil once it has been spilled.
	size     int
	source   *os.File // Where it has been spilled to, unless that failed.
	at       int64
	outbound bool
	spilling sync.WaitGroup
}

// A depot holds the blocks of one snapshot's spools. What memory cannot take goes to a file that
// has no name, and that so vanishes even in a crash. One goroutine writes it, so that no loop does.
type depot struct {
	dir      string
	fail     func(error)
	outbound chan *block
	spiller  sync.WaitGroup
	file     *os.File

	mu       sync.Mutex
	resident int      // Blocks that stay in memory.
	buffers  int      // All that were ever made.
	spare    [][]byte // Those of them that are not in use.
	vacant   []int64  // Places in the file that have been read.
	end      int64
}

func newDepot(dir string, storeBytes int64, fail func(error)) *depot {
	blocks := min(max(storeBytes/depotShare/blockBytes, minDepotBlocks), maxDepotBlocks)
	d := &depot{dir: dir, fail: fail, outbound: make(chan *block, blocks)}
	d.spiller.Go(func() {
		for b := range d.outbound {
			if err := d.spill(b); err != nil {
				fail(fmt.Errorf("cannot set part of the snapshot aside: %w", err))
			}
			d.recycle(b.data)
			b.data = nil
			b.spilling.Done()
		}
	})
	return d
}

// close follows the last store and load.
func (d *depot) close() {
	close(d.outbound)
	if d.spiller.Wait(); d.file != nil {
		d.file.Close()
	}
}

// memory returns the most bytes that the depot has held.
func (d *depot) memory() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return int64(d.buffers) * blockBytes
}

// buffer returns an empty one with room for a block.
func (d *depot) buffer() (data []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if last := len(d.spare) - 1; last >= 0 {
		data, d.spare = d.spare[last], d.spare[:last]
		return data
	}
	d.buffers++
	return make([]byte, 0, blockBytes)
}

func (d *depot) recycle(data []byte) {
	if cap(data) == blockBytes {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.spare = append(d.spare, data[:0])
	}
}

// store takes over data.
func (d *depot) store(data []byte) *block {
	b := &block{data: data, size: len(data)}
	d.mu.Lock()
	if b.outbound = d.resident == cap(d.outbound); !b.outbound {
		d.resident++
	} else if last := len(d.vacant) - 1; last >= 0 {
		b.at, d.vacant = d.vacant[last], d.vacant[:last]
	} else {
		b.at, d.end = d.end, d.end+blockBytes
	}
	d.mu.Unlock()
	if b.outbound {
		b.spilling.Add(1)
		d.outbound <- b
	}
	return b
}

func (d *depot) spill(b *block) (err error) {
	if d.file == nil {
		if d.file, err = os.CreateTemp(d.dir, "temp-spill-"); err != nil {
			return err
		}
		if err := os.Remove(d.file.Name()); err != nil {
			return err
		}
	}
	if _, err = d.file.WriteAt(b.data, b.at); err == nil {
		b.source = d.file
	}
	return err
}

// load gives a block's bytes back, for the caller to recycle. It returns nil if the disk has failed.
func (d *depot) load(b *block) []byte {
	if !b.outbound {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.resident--
		return b.data
	}
	if b.spilling.Wait(); b.source == nil {
		return nil
	}
	data := d.buffer()[:b.size]
	if _, err := b.source.ReadAt(data, b.at); err != nil {
		d.fail(fmt.Errorf("cannot read back part of the snapshot: %w", err))
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.vacant = append(d.vacant, b.at)
	return data
}
