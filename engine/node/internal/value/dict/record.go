package dict

import (
	"encoding/binary"
	"slices"
)

// A record is one of:
//
//	key length (1 byte)  value length (uvarint)  key  value
//	blobMark             index into the segment's blobs (2 bytes)
const (
	blobMark      = 0xff
	blobRecordLen = 3

	// maxInlineBytes bounds a key and value that are stored in their record. Larger ones get
	// an allocation of their own, which splits, merges and clones pass on without copying.
	maxInlineBytes = 1 << 10

	// blobHeaderBytes is the size of a blob without its data.
	blobHeaderBytes = 40
)

// A blob is an element too large for a record. Its data never changes.
type blob struct {
	data   []byte // the key, then the value
	keyLen int
	hash   uint64
}

func isInline(key, value []byte) bool {
	return len(key) < blobMark && len(key)+len(value) <= maxInlineBytes
}

func recordLen(key, value []byte) int {
	switch {
	case !isInline(key, value):
		return blobRecordLen
	case len(value) < 0x80:
		return 2 + len(key) + len(value)
	default:
		return 3 + len(key) + len(value)
	}
}

// inlineBounds returns where the key begins, the value begins and the record ends.
func inlineBounds(record []byte) (key, value, end int) {
	key, valueLen := 2, int(record[1])
	if valueLen >= 0x80 {
		key, valueLen = 3, valueLen&0x7f|int(record[2])<<7
	}
	value = key + int(record[0])
	return key, value, value + valueLen
}

// element returns the key and value to which sl refers.
func (s *segment) element(sl slot) (key, value []byte) {
	if b := s.blobOf(sl); b != nil {
		return b.data[:b.keyLen:b.keyLen], slices.Clip(b.data[b.keyLen:])
	}
	record := s.records[sl.offset():]
	k, v, end := inlineBounds(record)
	return record[k:v:v], record[v:end:end]
}

// blobOf returns the blob to which sl refers, or nil if the element is inline.
func (s *segment) blobOf(sl slot) *blob {
	at := sl.offset()
	if s.records[at] != blobMark {
		return nil
	}
	return &s.blobs[binary.LittleEndian.Uint16(s.records[at+1:])]
}

func (s *segment) record(sl slot) []byte {
	record := s.records[sl.offset():]
	if record[0] == blobMark {
		return record[:blobRecordLen]
	}
	_, _, end := inlineBounds(record)
	return record[:end]
}

func (s *segment) appendRecord(hash uint64, key, value []byte) {
	if !isInline(key, value) {
		s.appendBlob(blob{data: slices.Concat(key, value), keyLen: len(key), hash: hash})
		return
	}
	record := binary.AppendUvarint(append(s.records, byte(len(key))), uint64(len(value)))
	s.records = append(append(record, key...), value...)
}

func (s *segment) appendBlob(b blob) {
	s.records = binary.LittleEndian.AppendUint16(append(s.records, blobMark), uint16(len(s.blobs)))
	s.blobs = append(s.blobs, b)
	s.blobBytes += cap(b.data)
}

// copyRecord appends a record of another segment.
func (s *segment) copyRecord(from *segment, sl slot) {
	if b := from.blobOf(sl); b != nil {
		s.appendBlob(*b)
		return
	}
	s.records = append(s.records, from.record(sl)...)
}

// dropRecord marks a record dead. A blob's data is released at once.
func (s *segment) dropRecord(sl slot) {
	s.dead += len(s.record(sl))
	if b := s.blobOf(sl); b != nil {
		s.blobBytes -= cap(b.data)
		*b = blob{}
	}
}
