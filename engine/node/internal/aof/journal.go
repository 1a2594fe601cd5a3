package aof

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/courtesy"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A journal takes the node's changes to the incremental file. Its positions count units, and carry
// on from one file to the next. Its locks are taken in the order in which they are declared.
type journal struct {
	observer observer

	appended atomic.Int64
	flushed  atomic.Int64 // Up to here units are with the kernel, or a part has said why not.
	synced   atomic.Int64
	strict   atomic.Bool // Replies wait for the disk.
	failing  atomic.Bool // The current part has an error.
	syncing  atomic.Bool
	nudge    chan struct{} // For the goroutine that syncs.

	syncMu  sync.Mutex
	writeMu sync.Mutex

	mu courtesy.Mutex
	// current is the part that the manifest lists, and next the one that a rewrite is preparing.
	// Either may be nil. To change one takes writeMu too.
	current, next *part
	switching     bool // The manifest may list either.
	policy        settings.FsyncPolicy
	timestamps    bool
	refusing      bool // As the observer was last told.

	dirty, urgent bool // A sync is due within the second, or at once.
	waiters       []waiter
	changed       chan struct{} // Closed and replaced after each sync, and when a part is sealed.
	syncedOffset  int64         // In the replication stream.
	lateSyncs     int64
}

// An observer is what a journal needs of its owner.
type observer interface {
	// streamOffset returns an offset in the replication stream, up to which all has been appended.
	streamOffset() int64
	// healthChanged is told why the file cannot be written, or nil once it can. It must not call the journal.
	healthChanged(err error)
	// progressed follows each round of writing and syncing.
	progressed()
}

func newJournal(o observer) *journal {
	return &journal{observer: o, nudge: make(chan struct{}, 1), changed: make(chan struct{})}
}

// Append implements [command.Journal].
func (j *journal) Append(unit command.Unit) int64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.current.open() && !j.next.open() {
		return j.appended.Load()
	}
	var now int64
	if j.timestamps {
		now = time.Now().Unix()
	}
	for _, p := range [...]*part{j.current, j.next} {
		if p.open() {
			p.add(unit, now)
		}
	}
	if !j.dirty {
		j.dirty = true
		signal(j.nudge)
	}
	return j.appended.Add(1)
}

// Commit implements [command.DurableJournal].
func (j *journal) Commit(own int64) (mustWait bool) {
	switch {
	case !j.strict.Load():
		j.flushAppended()
		return false
	case j.failing.Load(): // Others must be able to read, and to hear that writes are refused.
		return own > j.synced.Load()
	}
	return j.appended.Load() > j.synced.Load()
}

// Flush implements [command.DurableJournal].
func (j *journal) Flush() {
	if j.flushAppended() && j.strict.Load() && !j.failing.Load() {
		j.mu.Lock()
		defer j.mu.Unlock()
		j.hurry()
	}
}

func (j *journal) flushAppended() (needed bool) {
	if needed = j.appended.Load() > j.flushed.Load(); needed {
		j.flush(false)
	}
	return needed
}

// flush hands the kernel all that has been appended, and returns the position that this reaches.
// A part whose last write failed only keeps its share, unless this is a retry.
func (j *journal) flush(retry bool) (end int64) {
	j.writeMu.Lock()
	defer j.writeMu.Unlock()

	j.mu.Lock()
	end, leastForNext := j.appended.Load(), draftWriteBytes
	if j.switching {
		leastForNext = 1
	}
	writeCurrent := j.current != nil && j.current.take(retry, 1)
	writeNext := j.next != nil && j.next.take(retry, leastForNext)
	j.mu.Unlock()

	if writeCurrent {
		j.write(j.current)
	}
	if writeNext {
		j.write(j.next)
	}
	j.flushed.Store(end)
	return end
}

func (j *journal) write(p *part) {
	err := p.write()
	j.mu.Lock()
	defer j.mu.Unlock()
	if !p.lost && (err != nil || p.err != nil) {
		p.err = err
		j.review()
	}
}

// review derives what follows from the parts and the policy. It needs mu.
func (j *journal) review() {
	var err error
	if j.current != nil {
		err = j.current.err
	}
	j.failing.Store(err != nil)
	j.strict.Store(j.current != nil && j.policy == settings.FsyncAlways)
	if !j.current.open() {
		err = nil
	}
	if refusing := err != nil; refusing != j.refusing {
		j.refusing = refusing
		j.observer.healthChanged(err)
		signal(j.nudge)
	}
}

func (j *journal) configure(policy settings.FsyncPolicy, timestamps bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.timestamps = timestamps; j.policy != policy {
		j.policy, j.dirty = policy, true
		j.review()
		signal(j.nudge)
	}
}

// rearrange changes the parts, with no write under way.
func (j *journal) rearrange(change func()) {
	j.writeMu.Lock()
	defer j.writeMu.Unlock()
	j.mu.Lock()
	defer j.mu.Unlock()
	change()
	j.review()
}

// seal makes the parts take no more units. It does not wait for the disk.
func (j *journal) seal() {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, p := range [...]*part{j.current, j.next} {
		if p != nil {
			p.sealed = true
		}
	}
	j.review()
	j.broadcast()
}

// A condition is a journal's state at one moment.
type condition struct {
	logging, sealed, lost  bool
	err                    error
	fileBytes, bufferBytes int64
	lateSyncs              int64
}

func (j *journal) condition() condition {
	j.mu.Lock()
	defer j.mu.Unlock()
	c := condition{lateSyncs: j.lateSyncs}
	if p := j.current; p != nil {
		c.logging, c.sealed, c.lost, c.err = !p.sealed, p.sealed, p.lost, p.err
		c.fileBytes, c.bufferBytes = p.size.Load(), int64(len(p.incoming))+p.retained.Load()
	}
	return c
}

func signal(nudge chan<- struct{}) {
	select {
	case nudge <- struct{}{}:
	default:
	}
}
