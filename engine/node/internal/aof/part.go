package aof

import (
	"fmt"
	"os"
	"strconv"
	"sync/atomic"

	"github.com/kithdb/kith/engine/node/internal/command"
)

const (
	// maxRetainedBytes bounds what is kept for a disk that refuses it. Clients' writes stop at the
	// first refusal, but a primary's do not. Beyond the bound the file is lost, until a rewrite.
	maxRetainedBytes = 64 << 20
	// maxSpareBytes keeps one huge write from pinning its buffer for good.
	maxSpareBytes = 1 << 20
	// draftWriteBytes is how much gathers for a file that no crash would make anyone read.
	draftWriteBytes = 256 << 10

	noDB = -1
)

// A part is an incremental file that is being appended to.
type part struct {
	file     *os.File
	size     atomic.Int64 // Of the file, which always ends with a whole unit.
	retained atomic.Int64 // The length of outgoing, for INFO.

	// Guarded by journal.mu.
	incoming  []byte
	db        int
	stampedAt int64
	sealed    bool  // It takes no more units.
	err       error // Of the last write, or why it is lost.
	lost      bool  // It lacks something for good.

	// Guarded by journal.writeMu.
	outgoing []byte
}

func newPart(file *os.File, size int64) *part {
	p := &part{file: file, db: noDB}
	p.size.Store(size)
	return p
}

// open reports whether there is a part, and it takes units.
func (p *part) open() bool { return p != nil && !p.sealed }

// add notes the time first, unless now is zero.
func (p *part) add(unit command.Unit, now int64) {
	if p.lost {
		return
	}
	if now > p.stampedAt {
		p.stampedAt = now
		p.incoming = append(strconv.AppendInt(append(p.incoming, "#TS:"...), now, 10), "\r\n"...)
	}
	p.incoming, p.db = unit.AppendTo(p.incoming, p.db), unit.LastDB
}

// take moves what has come in to the writer's side, and reports whether it should now be written.
// It needs both locks.
func (p *part) take(retry bool, leastBytes int) bool {
	if len(p.outgoing) == 0 {
		p.outgoing, p.incoming = p.incoming, p.outgoing
	} else {
		p.outgoing, p.incoming = append(p.outgoing, p.incoming...), p.incoming[:0]
	}
	if p.err != nil && !p.lost && len(p.outgoing) > maxRetainedBytes {
		p.lose(fmt.Errorf("%w, for too long to keep what was not written", p.err))
	}
	if p.lost {
		p.outgoing, p.incoming = nil, nil
	}
	if p.err != nil {
		p.retained.Store(int64(len(p.outgoing)))
	}
	return len(p.outgoing) >= leastBytes && (p.err == nil || retry)
}

func (p *part) lose(err error) { p.err, p.lost = err, true }

// write writes all that is outgoing or, if it can help it, none.
func (p *part) write() error {
	size := p.size.Load()
	if _, err := p.file.WriteAt(p.outgoing, size); err != nil {
		_ = p.file.Truncate(size) // Failing that, the next try writes the same bytes over the torn ones.
		p.retained.Store(int64(len(p.outgoing)))
		return err
	}
	p.size.Add(int64(len(p.outgoing)))
	p.retained.Store(0)
	if p.outgoing = p.outgoing[:0]; cap(p.outgoing) > maxSpareBytes {
		p.outgoing = nil
	}
	return nil
}
