package persist

import (
	"encoding/binary"

	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb"
)

// maxEncodedAtOnce is the size up to which a collection is encoded on the spot. That takes some
// microseconds, and holding so small a one for later would cost a good part of its size.
const maxEncodedAtOnce = 8 << 10

// A body says what follows the name of a captured key.
type body uint8

const (
	packedBody  body = iota // The value's Bytes.
	encodedBody             // The type, the name and the value, as the file will have them.
	ticketBody              // A ticket for the snapshot's holdings.
)

// A header leads each key in the spool of captured keys. Its name and its body follow.
type header struct {
	body                 body
	typ                  store.Type
	form                 store.Form
	db                   int
	usage                uint32 // How often or how long ago it was used, if eviction cares.
	deadline             int64
	nameBytes, bodyBytes int
}

const headerBytes = 31

func (h *header) marshal(b *[headerBytes]byte) {
	b[0], b[1], b[2] = byte(h.body), byte(h.typ), byte(h.form)
	binary.LittleEndian.PutUint32(b[3:], uint32(h.db))
	binary.LittleEndian.PutUint32(b[7:], h.usage)
	binary.LittleEndian.PutUint64(b[11:], uint64(h.deadline))
	binary.LittleEndian.PutUint32(b[19:], uint32(h.nameBytes))
	binary.LittleEndian.PutUint64(b[23:], uint64(h.bodyBytes))
}

func (h *header) unmarshal(b *[headerBytes]byte) {
	h.body, h.typ, h.form = body(b[0]), store.Type(b[1]), store.Form(b[2])
	h.db = int(binary.LittleEndian.Uint32(b[3:]))
	h.usage = binary.LittleEndian.Uint32(b[7:])
	h.deadline = int64(binary.LittleEndian.Uint64(b[11:]))
	h.nameBytes = int(binary.LittleEndian.Uint32(b[19:]))
	h.bodyBytes = int(binary.LittleEndian.Uint64(b[23:]))
}

// Save captures a key. A client may be waiting, so it leaves what work it can to the encoder.
func (s *snapshot) Save(e *store.Entry) {
	if s.LibrariesOnly {
		return
	}
	v, name := e.Value(), e.Key().Name
	h := header{typ: v.Type, form: v.Form, db: e.DB(), deadline: e.Deadline()}
	switch policy := s.settings.MaxMemoryPolicy; {
	case policy.LFU():
		h.usage = uint32(e.Frequency())
	case isLRU(policy):
		h.usage = uint32(e.IdleSeconds())
	}

	switch {
	case v.Object == nil:
		s.capture(&h, packedBody, name, v.Bytes)
	case v.Object.Size() <= maxEncodedAtOnce:
		w := s.fragments.Get().(*rdb.Writer)
		defer s.fragments.Put(w)
		if err := dump.Write(w, name, v); err != nil {
			s.fail(err)
		}
		s.capture(&h, encodedBody, nil, w.Take())
	default:
		var ticket [8]byte
		loan := dump.Lend(v, aside{newSpool(s.depot)})
		binary.LittleEndian.PutUint64(ticket[:], s.holdings.add(holding{loan, v.Object.Size()}))
		s.capture(&h, ticketBody, name, ticket[:])
		s.captured.hurry()
	}
}

func (s *snapshot) capture(h *header, kind body, name, content []byte) {
	var packed [headerBytes]byte
	h.body, h.nameBytes, h.bodyBytes = kind, len(name), len(content)
	h.marshal(&packed)
	s.captured.put(packed[:], name, content)
}

func isLRU(policy settings.Policy) bool {
	return policy == settings.AllKeysLRU || policy == settings.VolatileLRU
}
