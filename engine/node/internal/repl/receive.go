package repl

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// maxBatch is how many commands are applied under one gate, and prefetched together.
const maxBatch = 64

// An applier applies a primary's stream.
type applier struct {
	manager  *Manager
	replayer *command.Replayer
	parser   resp.Parser

	// input starts with what has not been relayed, which is at most a transaction that is still open.
	input           []byte
	relayed, parsed int

	arguments resp.Request
	batch     []resp.Request
	ends      []int // Where each request of the batch ends in input.

	askedToAcknowledge bool
	complainedAt       time.Time
}

// follow applies the stream until the connection ends. Half a transaction is then dropped, and
// comes again, because the offset has not counted it.
func (l *link) follow(w *wire) error {
	at, _ := l.manager.backlog.place()
	a := &applier{manager: l.manager, replayer: l.manager.server.NewReplayer(at.db), parser: resp.Parser{MaxBulkBytes: math.MaxInt}}
	defer a.replayer.Enlist(w.conn)()
	for {
		if len(a.input) == cap(a.input) {
			a.input = slices.Grow(a.input, max(len(a.input), 4*chunkBytes))
		}
		n, err := w.Read(a.input[len(a.input):cap(a.input)])
		if a.input = a.input[:len(a.input)+n]; err != nil {
			return err
		}
		if err := a.applyInput(); err != nil {
			l.manager.backlog.forget() // Resuming would meet the same fault.
			return err
		}
		if a.askedToAcknowledge {
			a.askedToAcknowledge = false
			l.acknowledge(w)
		}
	}
}

func (a *applier) applyInput() error {
	for {
		err := a.parseBatch()
		if err != nil {
			return err
		}
		if len(a.batch) == 0 {
			break
		}
		if err := a.applyBatch(); err != nil {
			return err
		}
	}
	if a.relayed > 0 {
		rest := a.input[a.relayed:]
		if cap(a.input) > maxSpareChunks*chunkBytes {
			a.input, a.arguments = nil, nil
		}
		a.input, a.parsed, a.relayed = append(a.input[:0], rest...), a.parsed-a.relayed, 0
	}
	return nil
}

func (a *applier) parseBatch() (err error) {
	a.arguments, a.batch, a.ends = a.arguments[:0], a.batch[:0], a.ends[:0]
	for n := 1; n > 0 && len(a.batch) < maxBatch; {
		first := len(a.arguments)
		a.arguments, n, err = a.parser.Parse(a.arguments, a.input[a.parsed:])
		a.parsed += n
		if request := a.arguments[first:]; len(request) > 0 {
			a.batch, a.ends = append(a.batch, unwrapSetSlot(request)), append(a.ends, a.parsed)
			a.askedToAcknowledge = a.askedToAcknowledge || command.Is(request[0], "replconf")
		}
	}
	return err
}

func (a *applier) applyBatch() error {
	for batch, ends := a.batch, a.ends; len(batch) > 0; {
		n, err := a.replayer.Replay(batch, func(i int) {
			if !a.replayer.InTransaction() {
				a.manager.backlog.relay(a.input[a.relayed:ends[i]], a.replayer.DB())
				a.relayed = ends[i]
			}
		})
		if err != nil {
			if err := a.judge(batch[n-1], err); err != nil {
				return err
			}
		}
		batch, ends = batch[n:], ends[n:]
	}
	return nil
}

// judge decides whether the stream can go on past a command that failed. As in Redis, it mostly can.
func (a *applier) judge(request resp.Request, err error) error {
	switch {
	case command.Is(request[0], "select"): // What follows would land in the wrong database.
		return fmt.Errorf("the primary uses a database that this node lacks: %w", err)
	case time.Since(a.complainedAt) > time.Second:
		a.complainedAt = time.Now()
		a.manager.server.Log.Error("a command from the primary failed, so the data may now differ from the primary's", "err", err)
	}
	return nil
}
