package geocmd

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/zsetcmd"
	"github.com/kithdb/kith/engine/node/internal/value/geohash"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

// A match is a place that a search found.
type match struct {
	zset.Element
	meters float64 // From the center.
}

func (s syntax) run(c *command.Call) error {
	q := query{syntax: s}
	if err := q.parse(c); err != nil {
		return err
	}
	matches := q.arrange(q.find(make([]match, 0, 32))) // So few stay on the stack.
	if q.storing {
		q.store(c, matches)
	} else {
		q.reply(c.Reply, matches)
	}
	return nil
}

// find appends the places that lie within the query's shape.
func (q *query) find(matches []match) []match {
	if q.places.Len() == 0 {
		return matches
	}
	area := q.shape.around(q.center)
	var buf [geohash.MaxRanges]geohash.Range
	for _, r := range area.Cover(buf[:]) {
		s := q.places.Between(zset.ScoreBound(zset.Before, r.From), zset.ScoreBound(zset.Before, r.To))
		for it := q.places.Range(s, zset.Ascending); it.Next(); {
			meters, inside := area.Locate(geohash.FromScore(it.Score()))
			if !inside {
				continue
			}
			if matches = append(matches, match{it.Element(), meters}); q.firstFound && len(matches) == q.count {
				return matches
			}
		}
	}
	return matches
}

// arrange applies ASC, DESC and COUNT.
func (q *query) arrange(matches []match) []match {
	order := q.order
	if order == 0 && q.count > 0 && !q.firstFound {
		order = 1 // COUNT alone asks for the nearest.
	}
	if order != 0 {
		slices.SortFunc(matches, func(a, b match) int {
			if a.meters == b.meters {
				return zset.Compare(a.Element, b.Element)
			}
			return order * cmp.Compare(a.meters, b.meters)
		})
	}
	if q.count > 0 {
		return matches[:min(q.count, len(matches))]
	}
	return matches
}

func (q *query) reply(w *resp.Writer, matches []match) {
	w.Array(len(matches))
	details := q.details()
	for _, m := range matches {
		if details > 0 {
			w.Array(1 + details)
		}
		w.Bulk(m.Member)
		if q.withDistance {
			writeDistance(w, m.meters/q.shape.unit)
		}
		if q.withHash {
			w.Int(int64(m.Score))
		}
		if q.withPoint {
			writePoint(w, geohash.FromScore(m.Score))
		}
	}
}

func (q *query) store(c *command.Call, matches []match) {
	elements := make([]zset.Element, len(matches))
	for i, m := range matches {
		if elements[i] = m.Element; q.storeDistance {
			elements[i].Score = m.meters / q.shape.unit
		}
	}
	slices.SortFunc(elements, zset.Compare)
	if c.Journaling() && (q.count > 0 || q.storeDistance) {
		q.journal(c, elements)
	}
	event := "georadiusstore"
	if q.syntax.isSearch() {
		event = "geosearchstore"
	}
	zsetcmd.Store(c, q.destination, elements, event)
}

// journal spells out a result that a Redis replica might not repeat: it breaks ties for COUNT in
// another way, and its distances may differ in their last digits.
func (q *query) journal(c *command.Call, elements []zset.Element) {
	c.EditAny(q.destination) // If it has expired, its deletion must be journaled first.
	c.Effect("DEL", q.destination)
	if len(elements) == 0 {
		return
	}
	args := [][]byte{q.destination}
	for _, e := range elements {
		args = append(args, strconv.AppendFloat(nil, e.Score, 'g', -1, 64), e.Member)
	}
	c.Effect("ZADD", args...)
}
