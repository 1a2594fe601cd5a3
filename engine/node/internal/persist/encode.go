package persist

import (
	"encoding/binary"
	"errors"
	"runtime"

	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb"
)

// ErrDisputed fails one snapshot. The next is written in Valkey 9's version, and succeeds.
var ErrDisputed = errors.New("a stream has an element that Valkey 9 reads only in its own format, which the next attempt will use")

// encode turns the captured keys into the file.
func (s *snapshot) encode() {
	w := rdb.NewWriter((*encoderOutput)(s), s.Version)
	w.Compress, w.OmitChecksum = s.settings.RDBCompression, !s.settings.RDBChecksum
	for _, aux := range s.aux {
		w.Aux(aux.Name, aux.Text)
	}
	for _, library := range s.libraries {
		w.Library(library.Source)
	}
	err := s.encodeKeys(w)
	if err == nil {
		err = w.End()
	}
	if err != nil {
		s.fail(err)
	}
	s.encoded.end()
}

func (s *snapshot) encodeKeys(w *rdb.Writer) error {
	var h header
	for selected := -1; ; s.encodedKeys.Add(1) {
		packed, ok := s.captured.take(headerBytes)
		if !ok {
			return s.err()
		}
		h.unmarshal((*[headerBytes]byte)(packed))
		rest, ok := s.captured.take(h.nameBytes + h.bodyBytes)
		if !ok {
			return s.err()
		}
		if h.db != selected {
			selected = h.db
			s.enter(w, selected)
		}
		if err := s.encodeKey(w, &h, rest[:h.nameBytes], rest[h.nameBytes:]); err != nil {
			return err
		}
	}
}

// enter may be called for a database many times: a key that is about to change goes out at once.
func (s *snapshot) enter(w *rdb.Writer, db int) {
	w.Select(db)
	if size, first := s.sizes[db]; first {
		w.Resize(size.keys, size.expiring)
		delete(s.sizes, db)
	}
}

func (s *snapshot) encodeKey(w *rdb.Writer, h *header, name, content []byte) error {
	if h.deadline != 0 {
		w.Deadline(h.deadline)
	}
	switch policy := s.settings.MaxMemoryPolicy; {
	case policy.LFU():
		w.Frequency(uint8(h.usage))
	case isLRU(policy):
		w.Idle(int64(h.usage))
	}
	switch h.body {
	case encodedBody:
		w.Fixed(content)
		return w.Err()
	case ticketBody:
		loan := s.holdings.remove(binary.LittleEndian.Uint64(content))
		if s.TimedVersion == rdb.Valkey9 && s.Version != rdb.Valkey9 && dump.Disputed(loan) {
			s.keeper.disputed.Store(true)
			return ErrDisputed
		}
		return loan.Write(w, name)
	default:
		return dump.Write(w, name, store.Value{Type: h.typ, Form: h.form, Bytes: content})
	}
}

// encoderOutput is a snapshot as the encoder's destination.
type encoderOutput snapshot

// Write gives up the processor each time. A loop that has just woken would otherwise wait up to
// 10 ms for the runtime to take it from the encoder.
func (o *encoderOutput) Write(p []byte) (int, error) {
	o.encoding.Offer()
	o.encoded.put(p)
	runtime.Gosched()
	return len(p), (*snapshot)(o).err()
}
