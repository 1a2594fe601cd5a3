package resp

import (
	"strconv"
	"strings"
)

// A Kind is a RESP type, named by the byte that opens it on the wire.
type Kind byte

// The types of RESP2 and RESP3.
const (
	KindStatus    Kind = '+'
	KindError     Kind = '-'
	KindInt       Kind = ':'
	KindBulk      Kind = '$'
	KindArray     Kind = '*'
	KindNull      Kind = '_'
	KindFloat     Kind = ','
	KindBool      Kind = '#'
	KindBigInt    Kind = '('
	KindBulkError Kind = '!'
	KindVerbatim  Kind = '='
	KindMap       Kind = '%'
	KindSet       Kind = '~'
	KindPush      Kind = '>'
)

// A Value is one decoded reply.
type Value struct {
	Kind Kind
	// Null marks RESP3's null, and RESP2's null string and null array, which keep their Kind.
	Null bool
	// Text is any scalar as it was sent. A verbatim string loses its format prefix.
	Text string
	// Int is the number in a KindInt.
	Int int64
	// Elems holds an aggregate's elements; a map alternates keys and values.
	Elems []Value
}

// IsError reports whether v is an error reply.
func (v Value) IsError() bool { return v.Kind == KindError || v.Kind == KindBulkError }

// String renders v on one line, for people: +OK, -ERR no, :1, "text", nil, [:1 "a"], %["k" "v"].
func (v Value) String() string {
	if v.Null {
		return "nil"
	}
	switch v.Kind {
	case KindBulk:
		return strconv.Quote(v.Text)
	case KindVerbatim, KindBulkError:
		return string(v.Kind) + strconv.Quote(v.Text)
	case KindArray, KindMap, KindSet, KindPush:
		elems := make([]string, len(v.Elems))
		for i, elem := range v.Elems {
			elems[i] = elem.String()
		}
		return strings.TrimPrefix(string(v.Kind), string(KindArray)) + "[" + strings.Join(elems, " ") + "]"
	default:
		return string(v.Kind) + v.Text
	}
}
