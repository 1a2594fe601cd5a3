package listpack

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrCorrupt is wrapped by every error of [Validate].
var ErrCorrupt = errors.New("corrupt listpack")

// Validate checks every entry of b. If it returns nil, b is safe to use as a [Listpack].
func Validate(b []byte) error {
	if len(b) < EmptySize {
		return fmt.Errorf("%w: %d bytes are too few for a header", ErrCorrupt, len(b))
	}
	if size := binary.LittleEndian.Uint32(b); uint64(size) != uint64(len(b)) {
		return fmt.Errorf("%w: the header claims %d bytes, but there are %d", ErrCorrupt, size, len(b))
	}
	lp := Listpack(b)
	if lp[lp.End()] != terminator {
		return fmt.Errorf("%w: no terminator", ErrCorrupt)
	}
	count := 0
	for at := lp.First(); at != lp.End(); at = lp.Next(at) {
		if fault := entryFault(lp[at:lp.End()]); fault != "" {
			return fmt.Errorf("%w: the entry at byte %d %s", ErrCorrupt, at, fault)
		}
		count++
	}
	if claimed := lp.headerCount(); claimed != unknownCount && claimed != count {
		return fmt.Errorf("%w: the header claims %d elements, but there are %d", ErrCorrupt, claimed, count)
	}
	return nil
}

// entryFault says what is wrong with the entry that starts b, if anything.
func entryFault(b []byte) string {
	const truncated = "runs past the end"
	var size int
	switch tag := b[0]; {
	case tag > tagInt64:
		return "has an unknown tag"
	case shortEntrySizes[tag] != 0:
		size = int(shortEntrySizes[tag]) - 1
	case len(b) < 2 || tag == tagString32 && len(b) < 5:
		return truncated
	default:
		head, length := longString(b)
		size = head + length
	}
	if size >= len(b) || storedSize(b, size) > len(b) {
		return truncated
	}
	var buf [5]byte
	trailer := b[size:storedSize(b, size)]
	if size+len(trailer) > withTrailer(size) || string(trailer) != string(appendTrailer(buf[:0], size, len(trailer))) {
		return "does not end with its own size"
	}
	return ""
}
