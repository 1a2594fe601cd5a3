package zset

import (
	"bytes"
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// A packed sorted set is a listpack of member, score, member, score, in ascending order.

// maxScoreText is room for the longest score that resp.AppendFloat prints.
const maxScoreText = 32

// packScore returns a score as Redis packs it, which loses the sign of zero. It may write over buf.
func packScore(buf []byte, score float64) listpack.Element {
	if math.Abs(score) <= 1<<62 && score == math.Trunc(score) {
		return listpack.Int(int64(score))
	}
	return listpack.Text(resp.AppendFloat(buf[:0], score))
}

func unpackScore(e listpack.Element) float64 {
	if n, ok := e.Int(); ok {
		return float64(n)
	}
	score, _ := number.ParseFloat(e.Bytes(nil))
	return score
}

// packedScore returns the score of the element at a cursor.
func packedScore(lp listpack.Listpack, at int) float64 { return unpackScore(lp.Get(lp.Next(at))) }

// packedCompare orders the member at a cursor against another.
func packedCompare(lp listpack.Listpack, at int, member []byte) int {
	var digits [listpack.MaxIntLen]byte
	return bytes.Compare(lp.Get(at).Bytes(digits[:]), member)
}

// packedSearch returns the rank and cursor of the first element that does not satisfy before.
// Halving saves no steps in a listpack, but it saves parsing the scores, which costs far more.
func packedSearch(lp listpack.Listpack, before func(at int) bool) (rank, at int) {
	at = lp.First()
	for left := lp.Len() / 2; left > 0; {
		half := left / 2
		if middle := lp.Skip(at, 2*half); before(middle) {
			rank, at, left = rank+half+1, lp.Skip(middle, 2), left-half-1
		} else {
			left = half
		}
	}
	return rank, at
}

// packedPlace returns the rank and cursor that an element has, or would have.
func packedPlace(lp listpack.Listpack, member []byte, score float64) (rank, at int) {
	return packedSearch(lp, func(at int) bool {
		other := packedScore(lp, at)
		return other < score || other == score && packedCompare(lp, at, member) < 0
	})
}

func packedCountBefore(lp listpack.Listpack, b *Bound) int {
	rank, _ := packedSearch(lp, func(at int) bool {
		if b.byMember {
			return b.follows(packedCompare(lp, at, b.member))
		}
		return b.followsScore(packedScore(lp, at))
	})
	return rank
}

// packedAdd stores a member that is absent.
func packedAdd(lp listpack.Listpack, member []byte, score float64) listpack.Listpack {
	var buf [maxScoreText]byte
	_, at := packedPlace(lp, member, score)
	return lp.Insert(at, listpack.Text(member), packScore(buf[:], score))
}
