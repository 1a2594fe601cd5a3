package persist

import (
	"sync"

	"github.com/kithdb/kith/engine/node/internal/dump"
)

type holding struct {
	loan dump.Loan
	size int
}

// holdings are the large collections that wait for a snapshot's encoder, by ticket.
type holdings struct {
	mu       sync.Mutex
	changed  sync.Cond
	byTicket map[uint64]holding
	tickets  uint64
	bytes    int
	aborted  bool
}

func newHoldings() *holdings {
	hs := &holdings{byTicket: map[uint64]holding{}}
	hs.changed.L = &hs.mu
	return hs
}

func (hs *holdings) add(h holding) (ticket uint64) {
	hs.mu.Lock()
	defer hs.mu.Unlock()
	hs.tickets++
	hs.byTicket[hs.tickets], hs.bytes = h, hs.bytes+h.size
	return hs.tickets
}

// remove hands a collection over to the encoder.
func (hs *holdings) remove(ticket uint64) dump.Loan {
	hs.mu.Lock()
	defer hs.mu.Unlock()
	h := hs.byTicket[ticket]
	delete(hs.byTicket, ticket)
	hs.bytes -= h.size
	hs.changed.Broadcast()
	return h.loan
}

// awaitEncoder returns once no more than so many bytes wait for it.
func (hs *holdings) awaitEncoder(bytes int) {
	hs.mu.Lock()
	defer hs.mu.Unlock()
	for hs.bytes > bytes && !hs.aborted {
		hs.changed.Wait()
	}
}

func (hs *holdings) abort() {
	hs.mu.Lock()
	defer hs.mu.Unlock()
	hs.aborted = true
	hs.changed.Broadcast()
}

// release ends the loans that a failed snapshot has left. Nothing else may be using hs.
func (hs *holdings) release() {
	for _, h := range hs.byTicket {
		h.loan.End()
	}
}
