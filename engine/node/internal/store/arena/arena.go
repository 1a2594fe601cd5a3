// Package arena allocates memory outside Go's heap, where the garbage collector never looks.
// It is the only package that uses unsafe.
//
// An [Arena] maps chunks from the system and deals out their pages. A [Heap] cuts runs of pages,
// called spans, into cells of one size class. Memory goes back with madvise and stays mapped, so
// that a stale [Ref] can be peeked at without a lock. Build with the kithcheck tag to have every
// use of a freed or foreign cell panic.
package arena

import (
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// RefBits is how many low bits of a Ref can be set. It bounds an arena at 2 TiB.
	RefBits = 38

	wordBytes     = 8
	pageBytes     = 64 << 10
	chunkBytes    = 64 << 20
	pagesPerChunk = chunkBytes / pageBytes
	offsetBits    = 23 // A word's index within its chunk.
	maxChunks     = 1 << (RefBits - offsetBits)
)

// A Ref is the address of a cell. No cell has the zero Ref.
type Ref uint64

func (r Ref) chunk() int         { return int(r>>offsetBits) % maxChunks }
func (r Ref) offset() int        { return int(r%(1<<offsetBits)) * wordBytes }
func (r Ref) page() int          { return r.offset() / pageBytes }
func (r Ref) plus(bytes int) Ref { return r + Ref(bytes/wordBytes) }

// An Arena owns the memory behind any number of heaps. The zero value is ready to use.
type Arena struct {
	chunks [maxChunks]atomic.Pointer[chunk]

	mu    sync.Mutex
	paged []*chunk // The chunks that are cut into pages, oldest first.
	lead  lead

	faulting sync.WaitGroup
}

type chunk struct {
	memory []byte
	start  Ref
	pages  *pageTable // nil if the chunk is one huge cell, which is unmapped when it is freed.
}

// Bytes returns the memory from the start of a live cell. It may run on past the cell's end.
func (a *Arena) Bytes(ref Ref) []byte {
	c := a.chunks[ref.chunk()].Load()
	if checking && c.pages != nil {
		return c.memory[ref.offset():][:c.pages.spans[ref.page()].checkLive(ref)]
	}
	return c.memory[ref.offset():]
}

// Words returns the first n words of a live cell.
func (a *Arena) Words(ref Ref, n int) []uint64 {
	memory := a.Bytes(ref)[:n*wordBytes]
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(memory))), n)
}

// Peek returns the words from ref to the end of its chunk, or nil. ref may be stale or even
// garbage, and the words may change as they are read, so they can serve only as a hint.
func (a *Arena) Peek(ref Ref) []uint64 {
	c := a.chunks[ref.chunk()].Load()
	if c == nil || c.pages == nil {
		return nil
	}
	memory := c.memory[ref.offset():]
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(memory))), len(memory)/wordBytes)
}

// Close returns all memory to the system. Nothing may use the arena or its heaps afterwards.
func (a *Arena) Close() {
	a.faulting.Wait()
	for i := range a.chunks {
		if c := a.chunks[i].Load(); c != nil {
			a.unmap(c)
		}
	}
}

// mapChunk needs a.mu. It panics if the system has no memory, as Go's own allocator would.
func (a *Arena) mapChunk(size int, pages *pageTable) *chunk {
	index := 1
	for index < maxChunks && a.chunks[index].Load() != nil {
		index++
	}
	if index == maxChunks {
		panic("arena: out of memory: every chunk is in use")
	}
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		panic(fmt.Sprintf("arena: out of memory: cannot map %d bytes: %v", size, err))
	}
	c := &chunk{memory: memory, start: Ref(index) << offsetBits, pages: pages}
	a.chunks[index].Store(c)
	return c
}

func (a *Arena) mapHuge(size int) Ref {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.mapChunk(size, nil).start
}

func (a *Arena) unmap(c *chunk) {
	a.chunks[c.start.chunk()].Store(nil)
	_ = unix.Munmap(c.memory) // Fails only for memory that Mmap did not return.
}
