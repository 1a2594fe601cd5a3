package streamcmd

import (
	"bytes"
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

const (
	errInvalidID command.Error = "ERR Invalid stream ID specified as stream command argument"

	// maxIDBytes is the longest spelling of an ID that Redis reads, padding included.
	maxIDBytes = 127
)

// parseID reads "ms-seq", or "ms" for "ms-0".
func parseID(arg []byte) (stream.ID, error) { return parseIDWith(arg, 0) }

func parseIDWith(arg []byte, defaultSeq uint64) (stream.ID, error) {
	text, _, _ := bytes.Cut(arg, []byte{0})
	msText, seqText, hasSeq := bytes.Cut(text, []byte("-"))
	ms, ok := parseUint(msText)
	seq := defaultSeq
	if ok && hasSeq {
		seq, ok = parseUint(seqText)
	}
	if !ok || len(arg) > maxIDBytes {
		return stream.ID{}, errInvalidID
	}
	return stream.ID{Ms: ms, Seq: seq}, nil
}

// parseUint is as lenient as Redis, which falls back on C's strtoull for what is not a plain integer.
func parseUint(text []byte) (n uint64, ok bool) {
	if plain, ok := resp.ParseInt(text); ok {
		return uint64(plain), plain >= 0
	}
	text, negative := bytes.CutPrefix(bytes.TrimLeft(text, " \t\n\v\f\r"), []byte("-"))
	if !negative {
		text = bytes.TrimPrefix(text, []byte("+"))
	}
	for _, char := range text {
		digit := uint64(char - '0')
		if digit > 9 || n > (math.MaxUint64-digit)/10 {
			return 0, false
		}
		n = n*10 + digit
	}
	if negative {
		n = -n
	}
	return n, len(text) > 0
}

// parseIDs appends IDs to dst. If one is invalid, it returns those before it with the error.
func parseIDs(dst []stream.ID, args [][]byte) ([]stream.ID, error) {
	for _, arg := range args {
		id, err := parseID(arg)
		if err != nil {
			return dst, err
		}
		dst = append(dst, id)
	}
	return dst, nil
}

// usualIDs is how many IDs or streams a command can name before that allocates.
const usualIDs = 16

// parseBound is parseIDWith that also takes "-" and "+" for the least and greatest ID.
func parseBound(arg []byte, defaultSeq uint64) (stream.ID, error) {
	switch string(arg) {
	case "-":
		return stream.ID{}, nil
	case "+":
		return stream.MaxID(), nil
	}
	return parseIDWith(arg, defaultSeq)
}

// parseStart returns the first ID of an interval. A leading "(" leaves out the ID that follows.
func parseStart(arg []byte) (stream.ID, error) {
	return parseEdge(arg, 0, stream.ID.Next, "ERR invalid start ID for the interval")
}

// parseEnd is parseStart for the last ID.
func parseEnd(arg []byte) (stream.ID, error) {
	return parseEdge(arg, math.MaxUint64, stream.ID.Prev, "ERR invalid end ID for the interval")
}

func parseEdge(arg []byte, defaultSeq uint64, inwards func(stream.ID) (stream.ID, bool), empty command.Error) (stream.ID, error) {
	arg, exclusive := bytes.CutPrefix(arg, []byte("("))
	if !exclusive {
		return parseBound(arg, defaultSeq)
	}
	id, err := parseIDWith(arg, defaultSeq)
	if err != nil {
		return id, err
	}
	if id, ok := inwards(id); ok {
		return id, nil
	}
	return id, empty
}

func parseSpan(start, end []byte) (span stream.Span, err error) {
	if span.Start, err = parseStart(start); err == nil {
		span.End, err = parseEnd(end)
	}
	return span, err
}
