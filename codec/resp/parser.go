// Package resp reads and writes the Redis serialization protocol: RESP2, RESP3 and inline commands.
//
// A server takes requests out of its read buffer with a [Parser], which copies nothing, and
// answers with a [Writer]. A client sends with [AppendRequest] and receives with a [Reader].
package resp

import (
	"bytes"
	"math"
)

const (
	// defaultMaxBulkBytes is the longest argument that a zero [Parser] accepts.
	defaultMaxBulkBytes = 512 << 20

	// maxLineBytes keeps a client that never ends an inline command or a length line from growing
	// our buffer forever. It equals Redis's bound; beyond it the request is a protocol error.
	maxLineBytes = 64 << 10

	maxArguments = math.MaxInt32

	// A stranger may send enough to authenticate, and no more. These equal Redis's bounds.
	maxUnauthenticatedArguments = 10
	maxUnauthenticatedBulkBytes = 16 << 10
)

// A Request is a command's name followed by its arguments.
type Request [][]byte

// Clone returns a copy that shares no memory with r.
func (r Request) Clone() Request {
	size := 0
	for _, arg := range r {
		size += len(arg)
	}
	clone, text := make(Request, len(r)), make([]byte, 0, size)
	for i, arg := range r {
		text = append(text, arg...)
		clone[i] = text[len(text)-len(arg) : len(text) : len(text)]
	}
	return clone
}

// A ProtocolError describes input that is not RESP. The stream cannot be read past it.
type ProtocolError string

func (e ProtocolError) Error() string { return "Protocol error: " + string(e) }

const (
	errArrayLength     ProtocolError = "invalid multibulk length"
	errBulkLength      ProtocolError = "invalid bulk length"
	errLongArrayLength ProtocolError = "too big mbulk count string"
	errLongBulkLength  ProtocolError = "too big bulk count string"
	errLongInline      ProtocolError = "too big inline request"
	errQuotes          ProtocolError = "unbalanced quotes in request"

	errUnauthenticatedArray ProtocolError = "unauthenticated multibulk length"
	errUnauthenticatedBulk  ProtocolError = "unauthenticated bulk length"
)

// A Parser finds the requests in one connection's input. The zero value is ready to use.
type Parser struct {
	// MaxBulkBytes bounds one argument. Zero means 512 MiB.
	MaxBulkBytes int
	// Unauthenticated refuses a request of more than 10 arguments, or with one above 16 KiB.
	Unauthenticated bool

	// How far an incomplete request has been checked, so that one which arrives in many pieces
	// still costs linear time.
	checked, argumentsLeft int
}

// Parse appends the arguments of the first request in buf to dst, and returns the bytes it took.
// The arguments are slices of buf. A request may be empty, as a blank line is.
//
// If the request is incomplete, n is 0, and the next call must see the same bytes and more.
func (p *Parser) Parse(dst Request, buf []byte) (args Request, n int, err error) {
	switch {
	case len(buf) == 0:
		return dst, 0, nil
	case buf[0] != '*':
		return p.parseInline(dst, buf)
	case p.checked > 0:
		if complete, err := p.resume(buf); !complete {
			return dst, 0, err
		}
	}

	count, n, err := parseLength(buf, errArrayLength, errLongArrayLength)
	if n == 0 {
		return dst, 0, err
	}
	if count > maxArguments {
		return dst, 0, errArrayLength
	}
	if count > maxUnauthenticatedArguments && p.Unauthenticated {
		return dst, 0, errUnauthenticatedArray
	}
	args = dst
	for ; count > 0; count-- {
		arg, size, err := p.parseBulk(buf[n:])
		if size == 0 {
			p.checked, p.argumentsLeft = n, int(count)
			return dst, 0, err
		}
		args = append(args, arg)
		n += size
	}
	return args, n, nil
}

// Reset forgets an incomplete request, so that the next Parse may start anywhere.
func (p *Parser) Reset() { p.checked, p.argumentsLeft = 0, 0 }

// resume checks the arguments that have arrived since the last call.
func (p *Parser) resume(buf []byte) (complete bool, err error) {
	for ; p.argumentsLeft > 0; p.argumentsLeft-- {
		_, size, err := p.parseBulk(buf[p.checked:])
		if size == 0 {
			return false, err
		}
		p.checked += size
	}
	p.Reset()
	return true, nil
}

func (p *Parser) parseBulk(buf []byte) (arg []byte, n int, err error) {
	if len(buf) == 0 {
		return nil, 0, nil
	}
	if buf[0] != '$' {
		return nil, 0, ProtocolError("expected '$', got '" + string(buf[:1]) + "'")
	}
	length, start, err := parseLength(buf, errBulkLength, errLongBulkLength)
	if start == 0 {
		return nil, 0, err
	}
	limit := p.MaxBulkBytes
	if limit == 0 {
		limit = defaultMaxBulkBytes
	}
	if length < 0 || length > int64(limit) {
		return nil, 0, errBulkLength
	}
	if length > maxUnauthenticatedBulkBytes && p.Unauthenticated {
		return nil, 0, errUnauthenticatedBulk
	}
	// Like Redis, we skip the two closing bytes without looking at them.
	if length > int64(len(buf)-start-len(crlf)) {
		return nil, 0, nil
	}
	end := start + int(length)
	return buf[start:end:end], end + len(crlf), nil
}

// parseLength reads the number on a line such as "$12\r\n". n is 0 until the line is whole.
func parseLength(buf []byte, invalid, tooLong ProtocolError) (length int64, n int, err error) {
	// Nearly every length has one or two digits.
	if len(buf) >= 5 && buf[1]-'1' < 9 {
		first := int64(buf[1] - '0')
		if buf[2] == '\r' {
			return first, 4, nil
		}
		if second := buf[2] - '0'; second < 10 && buf[3] == '\r' {
			return first*10 + int64(second), 5, nil
		}
	}

	end := bytes.IndexByte(buf, '\r')
	if end < 0 && len(buf) > maxLineBytes {
		return 0, 0, tooLong
	}
	if end < 0 || end+len(crlf) > len(buf) {
		return 0, 0, nil
	}
	length, ok := ParseInt(buf[1:end])
	if !ok {
		return 0, 0, invalid
	}
	return length, end + len(crlf), nil
}

func (p *Parser) parseInline(dst Request, buf []byte) (Request, int, error) {
	newline := bytes.IndexByte(buf[p.checked:], '\n')
	if newline < 0 {
		if len(buf) > maxLineBytes {
			return dst, 0, errLongInline
		}
		p.checked = len(buf)
		return dst, 0, nil
	}
	newline += p.checked
	p.Reset()
	args, ok := SplitInline(dst, bytes.TrimSuffix(buf[:newline], []byte{'\r'}))
	if !ok {
		return dst, 0, errQuotes
	}
	return args, newline + 1, nil
}
