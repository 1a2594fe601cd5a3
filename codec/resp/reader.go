package resp

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"
)

// maxNesting keeps a reply of nothing but array headers from exhausting the stack.
const maxNesting = 128

// A Reader decodes the replies that a server sends. Its memory grows with the bytes that arrive,
// never with a length that a header claims.
type Reader struct {
	in *bufio.Reader
}

// NewReader returns a Reader that buffers r.
func NewReader(r io.Reader) *Reader {
	return &Reader{in: bufio.NewReaderSize(r, maxLineBytes)}
}

// Read returns the next reply or push. An error reply is a Value, not an error. It returns
// [io.EOF] only if the stream ends between replies.
func (r *Reader) Read() (Value, error) {
	if _, err := r.in.Peek(1); err != nil {
		return Value{}, err
	}
	v, err := r.read(0)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return v, err
}

func (r *Reader) read(depth int) (Value, error) {
	line, err := r.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return Value{}, ProtocolError("too long a line in a reply")
	}
	if err != nil {
		return Value{}, err
	}
	if len(line) < 3 || line[len(line)-2] != '\r' {
		return Value{}, ProtocolError("malformed line in a reply")
	}
	kind, text := Kind(line[0]), line[1:len(line)-len(crlf)]
	n, isNumber := ParseInt(text)

	switch kind {
	case KindStatus, KindError, KindFloat, KindBool, KindBigInt:
		return Value{Kind: kind, Text: string(text)}, nil
	case KindNull:
		return Value{Kind: kind, Null: true}, nil
	case KindInt:
		if !isNumber {
			return Value{}, ProtocolError("invalid integer in a reply")
		}
		return Value{Kind: kind, Text: string(text), Int: n}, nil
	case KindBulk, KindBulkError, KindVerbatim:
		if !isNumber || n < -1 {
			return Value{}, errBulkLength
		}
		return r.readBulk(kind, n)
	case KindArray, KindMap, KindSet, KindPush:
		if !isNumber || n < -1 || n > maxArguments {
			return Value{}, errArrayLength
		}
		return r.readAggregate(kind, n, depth)
	}
	return Value{}, ProtocolError("unknown reply type " + strconv.Quote(string(line[:1])))
}

func (r *Reader) readBulk(kind Kind, length int64) (Value, error) {
	if length < 0 {
		return Value{Kind: kind, Null: true}, nil
	}
	var text strings.Builder
	for left := length; left > 0; {
		piece, err := r.in.Peek(int(min(left, maxLineBytes)))
		if err != nil {
			return Value{}, err
		}
		text.Write(piece)
		taken, _ := r.in.Discard(len(piece))
		left -= int64(taken)
	}
	end, err := r.in.Peek(len(crlf))
	if err != nil {
		return Value{}, err
	}
	if string(end) != crlf {
		return Value{}, errBulkLength
	}
	_, _ = r.in.Discard(len(crlf))

	v := Value{Kind: kind, Text: text.String()}
	if kind == KindVerbatim {
		_, v.Text, _ = strings.Cut(v.Text, ":")
	}
	return v, nil
}

func (r *Reader) readAggregate(kind Kind, count int64, depth int) (Value, error) {
	if depth == maxNesting {
		return Value{}, ProtocolError("too deeply nested a reply")
	}
	v := Value{Kind: kind, Null: count < 0}
	if kind == KindMap {
		count *= 2
	}
	for range count {
		elem, err := r.read(depth + 1)
		if err != nil {
			return Value{}, err
		}
		v.Elems = append(v.Elems, elem)
	}
	return v, nil
}
