package zsetcmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

// A layout is how an array of elements is written.
type layout uint8

const (
	membersOnly layout = iota
	flat               // Member, score, member, score.
	paired             // An array of two for each element.
)

// usualLayout returns the layout of most commands, which depends on the protocol.
func usualLayout(w *resp.Writer, withScores bool) layout {
	switch {
	case !withScores:
		return membersOnly
	case w.RESP3:
		return paired
	}
	return flat
}

// begin announces n elements.
func (l layout) begin(w *resp.Writer, n int) {
	if l == flat {
		n *= 2
	}
	w.Array(n)
}

func (l layout) write(w *resp.Writer, member []byte, score float64) {
	if l == paired {
		w.Array(2)
	}
	w.Bulk(member)
	if l != membersOnly {
		w.Float(score)
	}
}

func (l layout) writeRank(w *resp.Writer, z *zset.Set, rank int) {
	it := z.Range(zset.Span{From: rank, To: rank + 1}, zset.Ascending)
	it.Next()
	l.write(w, it.Member(), it.Score())
}

// writeSpan writes a whole array.
func (l layout) writeSpan(w *resp.Writer, z *zset.Set, s zset.Span, direction zset.Direction) {
	l.begin(w, s.Len())
	for it := z.Range(s, direction); it.Next(); {
		if l == membersOnly {
			w.Bulk(it.Member()) // A packed score would have to be parsed.
		} else {
			l.write(w, it.Member(), it.Score())
		}
	}
}
