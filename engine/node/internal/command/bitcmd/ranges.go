package bitcmd

import (
	"cmp"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/bitmap"
)

// A span is the optional "start end BYTE|BIT" of BITCOUNT and BITPOS.
type span struct {
	start, end     int64
	hasEnd, inBits bool
}

// parseSpan returns the errors of the end and the unit apart, because BITCOUNT reports a bad end
// first and BITPOS a bad unit.
func parseSpan(args resp.Request) (s span, err, endErr, unitErr error) {
	s.end = -1
	if len(args) > 3 {
		return s, command.ErrSyntax, nil, nil
	}
	if len(args) > 0 {
		s.start, err = command.Int(args[0])
	}
	if s.hasEnd = len(args) > 1; s.hasEnd {
		s.end, endErr = command.Int(args[1])
	}
	if len(args) > 2 {
		if s.inBits = command.Is(args[2], "bit"); !s.inBits && !command.Is(args[2], "byte") {
			unitErr = command.ErrSyntax
		}
	}
	return s, err, endErr, unitErr
}

// within returns the first and last bit that the span covers in b; first > last if it covers none.
// Negative positions count from the end, and one that falls before the start means the start.
func (s span) within(b []byte) (first, last int64) {
	unit := int64(8)
	if s.inBits {
		unit = 1
	}
	length := int64(len(b)) * 8 / unit
	if s.start < 0 {
		s.start = max(s.start+length, 0)
	}
	if s.end < 0 {
		s.end = max(s.end+length, 0)
	}
	return min(s.start, length) * unit, (min(s.end, length-1)+1)*unit - 1
}

func bitCount(c *command.Call) error {
	s, err, endErr, unitErr := parseSpan(c.Args[2:])
	if err != nil && !s.hasEnd {
		return command.ErrSyntax // Only Valkey takes a start without an end.
	}
	if err := cmp.Or(err, endErr, unitErr); err != nil {
		return err
	}
	e, err := c.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	var ones int64
	backwards := s.start < 0 && s.end < s.start
	if first, last := s.within(e.Bytes()); first <= last && !backwards {
		ones = bitmap.Count(e.Bytes(), first, last)
	}
	c.Reply.Int(ones)
	return nil
}

func bitPos(c *command.Call) error {
	bit, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if bit != 0 && bit != 1 {
		return command.Error("ERR The bit argument must be 1 or 0.")
	}
	s, err, endErr, unitErr := parseSpan(c.Args[3:])
	if err := cmp.Or(err, unitErr, endErr); err != nil {
		return err
	}
	e, err := c.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	position := int64(-1)
	if first, last := s.within(e.Bytes()); first <= last {
		position = bitmap.Find(e.Bytes(), bit == 1, first, last)
		if position < 0 && bit == 0 && !s.hasEnd {
			position = last + 1 // Without an end, the string goes on in zeros.
		}
	} else if !e.Exists() && bit == 0 {
		position = 0
	}
	c.Reply.Int(position)
	return nil
}
