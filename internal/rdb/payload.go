package rdb

import (
	"encoding/binary"
	"errors"
)

// A payload is what DUMP and FUNCTION DUMP return: a value or libraries, and then a footer of the
// version and a checksum.
const footerBytes = 2 + 8

// ErrFooter is returned for a payload whose version is unknown or whose checksum is wrong.
var ErrFooter = errors.New("payload version or checksum are wrong")

// OpenPayload checks a payload's footer, and returns a reader of what precedes it. For a value,
// start with [Reader.Type]; for libraries, with [Reader.Next].
func OpenPayload(payload []byte) (*Reader, error) {
	end := len(payload) - footerBytes
	if end < 0 {
		return nil, ErrFooter
	}
	version := Version(binary.LittleEndian.Uint16(payload[end:]))
	if !version.known() || binary.LittleEndian.Uint64(payload[end+2:]) != checksum(0, payload[:end+2]) {
		return nil, ErrFooter
	}
	return &Reader{MaxString: defaultMaxString, version: version, window: payload[:end]}, nil
}

// Type reads the type of a payload's value.
func (r *Reader) Type() Type { return Type(r.readByte()) }

// NewPayload returns a writer that gathers a payload in memory, for [Writer.Payload] to return.
func NewPayload(version Version) *Writer { return &Writer{version: version} }

// Payload returns what has been written, with its footer.
func (w *Writer) Payload() []byte {
	payload := binary.LittleEndian.AppendUint16(w.buf, uint16(w.version))
	return binary.LittleEndian.AppendUint64(payload, checksum(0, payload))
}

// Take returns what has been written to a payload, without a footer, and empties the writer. It is
// a way to prepare part of a file, for [Writer.Fixed]. The bytes are valid until the next write.
func (w *Writer) Take() []byte {
	taken := w.buf
	w.buf = w.buf[:0]
	return taken
}
