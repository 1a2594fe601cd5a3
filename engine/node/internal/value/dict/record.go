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

func isInline(key []byte, valueLen int) bool {
	return len(key) < blobMark && len(key)+valueLen <= maxInlineBytes
}

func recordLen(key []byte, valueLen int) int {
	switch {
	case !isInline(key, valueLen):
		return blobRecordLen
	case valueLen < 0x80:
		return 2 + len(key) + valueLen
	default:
		return 3 + len(key) + valueLen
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

// appendRecord returns the room for the value.
func (s *segment) appendRecord(hash uint64, key []byte, valueLen int) (room []byte) {
	if !isInline(key, valueLen) {
		data := slices.Grow([]byte(nil), len(key)+valueLen)[:len(key)+valueLen]
		s.appendBlob(blob{data: data, keyLen: len(key), hash: hash})
		return data[copy(data, key):]
	}
	head := append(binary.AppendUvarint(append(s.records, byte(len(key))), uint64(valueLen)), key...)
	s.records = head[:len(head)+valueLen]
	return s.records[len(head):]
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
