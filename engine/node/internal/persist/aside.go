package persist

import "encoding/binary"

// An aside is a dump.Aside that keeps one collection's old contents in the snapshot's depot.
type aside struct{ *spool }

// An element follows the lengths of its key and its value.
const lengthsBytes = 16

func (a aside) Add(key, value []byte) {
	var lengths [lengthsBytes]byte
	binary.LittleEndian.PutUint64(lengths[:], uint64(len(key)))
	binary.LittleEndian.PutUint64(lengths[8:], uint64(len(value)))
	a.put(lengths[:], key, value)
}

func (a aside) Added(yield func(key, value []byte) bool) {
	a.end()
	for lengths, ok := a.take(lengthsBytes); ok; lengths, ok = a.take(lengthsBytes) {
		keyBytes, valueBytes := int(binary.LittleEndian.Uint64(lengths)), int(binary.LittleEndian.Uint64(lengths[8:]))
		if element, ok := a.take(keyBytes + valueBytes); !ok || !yield(element[:keyBytes], element[keyBytes:]) {
			return
		}
	}
}

// Shelve gives each piece a block of its own, since they are read back in another order.
func (a aside) Shelve(piece []byte) (fetch func(buf []byte) []byte) {
	b := a.depot.store(append(a.depot.buffer(), piece...))
	return func(buf []byte) []byte {
		data := a.depot.load(b)
		defer a.depot.recycle(data)
		return append(buf, data...)
	}
}
