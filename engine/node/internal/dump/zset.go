package dump

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

func writeSortedSet(w output, v store.Value) {
	if v.Object == nil && portable(v.Bytes) {
		w.whole(rdb.TypeZSetListpack, v.Bytes)
		return
	}
	z := zset.View(v)
	w.begin(rdb.TypeZSet)
	w.Length(uint64(z.Len()))
	// Highest first, because a reader with a skip list inserts fastest at its head.
	for it := z.Range(z.All(), zset.Descending); it.Next(); {
		w.String(it.Member())
		w.Float(it.Score())
	}
}

func (d *Decoder) sortedSetLimits() zset.Limits {
	return zset.Limits{Entries: d.settings.ZsetMaxListpackEntries, MemberBytes: d.settings.ZsetMaxListpackValue}
}

func (d *Decoder) addScored(z *zset.Set, member []byte, score float64) {
	switch _, repeated := z.Score(member); {
	case repeated:
		d.Failf("a sorted set repeats the member %q", excerpt(member))
	case math.IsNaN(score):
		d.Failf("the score of %q is not a number", excerpt(member))
	default:
		z.Add(member, score, d.sortedSetLimits())
	}
}

func (d *Decoder) readSortedSet(readScore func() float64) (store.Value, int) {
	z, count := zset.Build(d.buildBuffer()), d.Length()
	z.Expect(int(min(count, math.MaxInt)), d.sortedSetLimits())
	filler := z.Fill()
	for i := range d.Times(count) {
		reserve(z.Value, i, count)
		d.name = d.String(d.name)
		score := readScore()
		if filler != nil && (math.IsNaN(score) || !filler.Add(d.name, score)) {
			filler.Finish() // The rest go one by one, which also finds any fault.
			filler = nil
		}
		if filler == nil {
			d.addScored(&z, d.name, score)
		}
	}
	if filler != nil {
		filler.Finish()
	}
	return z.Value(), z.Len()
}

func (d *Decoder) unpackSortedSet(lp listpack.Listpack) (store.Value, int) {
	v, count, limits := store.Value{Type: store.SortedSet, Bytes: lp}, d.groups(lp, 2), d.sortedSetLimits()
	if d.checkScores(lp, count); d.Err() != nil || d.adoptable(lp, count, layout{2, limits.Entries, 1, limits.MemberBytes}) {
		return v, count
	}
	from, z := zset.View(v), zset.Build(d.buildBuffer())
	z.Expect(count, limits)
	for it := from.Range(from.All(), zset.Ascending); it.Next(); {
		d.addScored(&z, it.Member(), it.Score())
	}
	return z.Value(), z.Len()
}

// checkScores makes sure that a packed sorted set has numbers for scores, and is in order.
func (d *Decoder) checkScores(lp listpack.Listpack, count int) {
	var (
		previous zset.Element
		digits   [2][listpack.MaxIntLen]byte
	)
	at := lp.First()
	for i := range count {
		var member, score listpack.Element
		member, at = lp.Read(at)
		score, at = lp.Read(at)
		n, valid := score.Int()
		e := zset.Element{Member: member.Bytes(digits[i%2][:]), Score: float64(n)}
		if !valid {
			e.Score, valid = number.ParseFloat(score.Bytes(nil))
		}
		if !valid {
			d.Failf("the score of %q is not a number", excerpt(e.Member))
			return
		}
		if i > 0 && zset.Compare(previous, e) > 0 {
			d.Failf("a sorted set has %q out of order", excerpt(e.Member))
			return
		}
		previous = e
	}
}
