// Package store keeps the keyspace, for all command loops at once.
//
// A key and its value are one record outside Go's heap (record.go). A large collection is a Go
// [Object] that its record refers to. Each database has a hash table for each slot (table.go).
//
// All access goes through a [Worker], under two levels of locks. A worker holds its own gate for a
// whole batch, which costs nothing unless someone wants the whole store, and locks the slots of one
// command at a time. Start at [Worker.Find], which returns an [Entry].
package store

import (
	"hash/maphash"
	"math"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/internal/courtesy"
	"github.com/kithdb/kith/engine/node/internal/store/arena"
)

const (
	never = math.MaxInt64
	// maxHeaps bounds the memory that sits in part-filled spans, of which each heap has its own.
	maxHeaps = 32
	// lockCount is few enough to stay in the cache. Slots that are a multiple of it apart share a lock.
	lockCount = 1024
)

// A Store is a set of numbered databases.
type Store struct {
	arena arena.Arena
	// A slot's records all come from one heap. There are several so that loops seldom meet at one.
	heaps []*arena.Heap
	// The hash is seeded so that no client can choose keys that collide.
	seed maphash.Seed

	databases []atomic.Pointer[database] // Each is nil until it is written to.
	slotLocks [lockCount]courtesy.Mutex  // A slot's lock covers it in every database.
	workers   []*Worker

	// These two change only while the whole store is locked.
	snapshot *Snapshot
	saved    cell // The savedBit of a key that owes no snapshot anything.

	objectBytes atomic.Int64
	due         atomic.Int64 // No key or member expires before this.
	dueChanged  chan struct{}
	reclaiming  sync.WaitGroup
}

// A Key is a key's name and its place in the store.
type Key struct {
	Name []byte
	Slot uint16
	// Tables use only the top 40 bits of the hash. Split so, a Key is four words, which Go keeps in
	// registers. The last byte is a guess at how far the key's cell lies from its home.
	hashLow  uint16
	hashHigh uint32
}

func (k *Key) hash() uint64 { return uint64(k.hashHigh)<<32 | uint64(k.hashLow>>8)<<24 }

func (k *Key) distance() int          { return int(uint8(k.hashLow)) }
func (k *Key) noteDistance(cells int) { k.hashLow = k.hashLow&0xff00 | uint16(uint8(cells)) }

// New returns an empty store for about this many workers.
func New(databases, workers int) *Store {
	s := &Store{
		seed:       maphash.MakeSeed(),
		databases:  make([]atomic.Pointer[database], databases),
		heaps:      make([]*arena.Heap, min(1<<bits.Len(uint(2*(workers-1))), maxHeaps)),
		dueChanged: make(chan struct{}, 1),
	}
	for i := range s.heaps {
		s.heaps[i] = s.arena.NewHeap()
	}
	s.due.Store(never)
	return s
}

// Close frees everything. No worker may be used afterwards.
func (s *Store) Close() {
	s.reclaiming.Wait()
	s.arena.Close()
}

// Databases returns how many databases there are.
func (s *Store) Databases() int { return len(s.databases) }

// Key places a name. The Key refers to name's bytes.
func (s *Store) Key(name []byte) Key {
	hash := maphash.Bytes(s.seed, name)
	return Key{Name: name, Slot: commands.Slot(name), hashLow: uint16(hash>>16) & 0xff00, hashHigh: uint32(hash >> 32)}
}

// Memory is what a store's contents cost, in bytes.
type Memory struct {
	Records  int64 // Records and hash tables.
	Reserved int64 // The same, with the free space between them.
	Objects  int64 // Large collections, in Go's heap.
}

// Used returns the bytes that count toward maxmemory.
func (m Memory) Used() int64 { return m.Records + m.Objects }

// Memory needs no lock.
func (s *Store) Memory() Memory {
	m := Memory{Objects: s.objectBytes.Load()}
	for _, heap := range s.heaps {
		m.Records += heap.Used()
		m.Reserved += heap.Reserved()
	}
	return m
}

func (s *Store) heap(slot uint16) *arena.Heap { return s.heaps[int(slot)&(len(s.heaps)-1)] }
