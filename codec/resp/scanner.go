package resp

import (
	"bytes"
	"strconv"
)

// kindAttribute opens pairs that annotate the value after them.
const kindAttribute Kind = '|'

// A Scanner finds where replies end without decoding them, which is all that forwarding needs.
// The zero value is ready to use.
type Scanner struct {
	// How far an incomplete reply has been checked, so that one which arrives in many pieces still
	// costs linear time.
	checked    int
	valuesLeft int64
}

// Scan returns the length of the first reply or push in buf. If that is incomplete, n is 0, and the
// next call must see the same bytes and more.
func (s *Scanner) Scan(buf []byte) (n int, err error) {
	s.valuesLeft = max(s.valuesLeft, 1)
	for s.valuesLeft > 0 {
		size, elements, err := scanValue(buf[s.checked:])
		if size == 0 {
			return 0, err
		}
		s.checked += size
		s.valuesLeft += elements - 1
	}
	n, s.checked = s.checked, 0
	return n, nil
}

// AppendElements appends the elements of an encoded array, set, map or push to dst, still encoded.
// It appends nothing for any other reply.
func AppendElements(dst [][]byte, reply []byte) [][]byte {
	at, elements, _ := scanValue(reply)
	for ; elements > 0; elements-- {
		n, _ := new(Scanner).Scan(reply[at:])
		if n == 0 {
			break
		}
		dst = append(dst, reply[at:at+n:at+n])
		at += n
	}
	return dst
}

// Text returns the content of one encoded string, number or error, as [Value.Text] would hold it.
// It returns nil for a null or an aggregate.
func Text(reply []byte) []byte {
	line, rest, _ := bytes.Cut(reply, []byte(crlf))
	if len(line) == 0 {
		return nil
	}
	switch Kind(line[0]) {
	case KindStatus, KindError, KindInt, KindFloat, KindBool, KindBigInt:
		return line[1:]
	case KindVerbatim:
		_, rest, _ = bytes.Cut(rest, []byte(":"))
		fallthrough
	case KindBulk, KindBulkError:
		if len(rest) >= len(crlf) {
			return rest[:len(rest)-len(crlf)]
		}
	}
	return nil
}

// scanValue measures a scalar, or the header of an aggregate. n is 0 until that is whole.
func scanValue(buf []byte) (n int, elements int64, err error) {
	if len(buf) == 0 {
		return 0, 0, nil
	}
	switch kind := Kind(buf[0]); kind {
	case KindBulk, KindBulkError, KindVerbatim:
		length, start, err := parseLength(buf, errBulkLength, errLongBulkLength)
		switch {
		case start == 0 || length == -1:
			return start, 0, err
		case length < 0:
			return 0, 0, errBulkLength
		case length > int64(len(buf)-start-len(crlf)):
			return 0, 0, nil
		case string(buf[start+int(length):][:len(crlf)]) != crlf:
			return 0, 0, errBulkLength
		}
		return start + int(length) + len(crlf), 0, nil
	case KindStatus, KindError, KindInt, KindNull, KindFloat, KindBool, KindBigInt:
		// A line has no bound here: a script chooses its own status, and Redis sends it whole.
		return bytes.IndexByte(buf, '\n') + 1, 0, nil
	case KindArray, KindSet, KindPush, KindMap, kindAttribute:
		count, n, err := parseLength(buf, errArrayLength, errLongArrayLength)
		switch {
		case n == 0 || count == -1:
			return n, 0, err
		case count < 0 || count > maxArguments:
			return 0, 0, errArrayLength
		case kind == KindMap:
			count *= 2
		case kind == kindAttribute:
			count = 2*count + 1
		}
		return n, count, nil
	}
	return 0, 0, ProtocolError("unknown reply type " + strconv.Quote(string(buf[:1])))
}
