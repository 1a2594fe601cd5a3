// Package geocmd holds the commands on places. A place is a member of a sorted set, with a geohash
// for its score; the arithmetic is in package geohash.
package geocmd

import (
	"math"
	"strconv"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/zsetcmd"
	"github.com/kithdb/kith/engine/node/internal/value/geohash"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "geoadd", Run: add},
	{Name: "geopos", Run: positions},
	{Name: "geohash", Run: hashes},
	{Name: "geodist", Run: distance},
	{Name: "geosearch", Run: syntax{}.run},
	{Name: "geosearchstore", Run: syntax{stores: true}.run},
	{Name: "georadius", Run: syntax{origin: fromPoint, stores: true}.run},
	{Name: "georadius_ro", Run: syntax{origin: fromPoint}.run},
	{Name: "georadiusbymember", Run: syntax{origin: fromMember, stores: true}.run},
	{Name: "georadiusbymember_ro", Run: syntax{origin: fromMember}.run},
}

func add(c *command.Call) error {
	var options zsetcmd.AddOptions
	triples := c.Args[2:]
	for len(triples) > 0 && options.ParseBasic(triples[0]) {
		triples = triples[1:]
	}
	if len(triples) == 0 || len(triples)%3 != 0 || options.OnlyNew && options.OnlyExisting {
		return command.ErrSyntax
	}
	elements := make([]zset.Element, 0, 8) // So few stay on the stack.
	for ; len(triples) > 0; triples = triples[3:] {
		p, err := parsePoint(triples)
		if err != nil {
			return err
		}
		elements = append(elements, zset.Element{Member: triples[2], Score: p.Score()})
	}
	return zsetcmd.Add(c, c.Args[1], elements, options)
}

func positions(c *command.Call) error { return describe(c, writePoint, (*resp.Writer).NullArray) }

func hashes(c *command.Call) error { return describe(c, writeHash, (*resp.Writer).Null) }

// describe replies with one item for each member that the command names.
func describe(c *command.Call, present func(*resp.Writer, geohash.Point), absent func(*resp.Writer)) error {
	z, err := zsetcmd.Read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		if score, ok := z.Score(member); ok {
			present(c.Reply, geohash.FromScore(score))
		} else {
			absent(c.Reply)
		}
	}
	return nil
}

func distance(c *command.Call) (err error) {
	unit := 1.0
	switch {
	case len(c.Args) > 5:
		return command.ErrSyntax
	case len(c.Args) == 5:
		if unit, err = parseUnit(c.Args[4]); err != nil {
			return err
		}
	}
	z, err := zsetcmd.Read(c, c.Args[1])
	if err != nil {
		return err
	}
	from, hasFrom := z.Score(c.Args[2])
	to, hasTo := z.Score(c.Args[3])
	if hasFrom && hasTo {
		writeDistance(c.Reply, geohash.Distance(geohash.FromScore(from), geohash.FromScore(to))/unit)
	} else {
		c.Reply.Null()
	}
	return nil
}

func writePoint(w *resp.Writer, p geohash.Point) {
	w.Array(2)
	w.Float(p.Lon)
	w.Float(p.Lat)
}

func writeHash(w *resp.Writer, p geohash.Point) {
	text := p.Text()
	w.Bulk(text[:])
}

// writeDistance prints four decimal places. Like Redis, it rounds the scaled distance, not the exact one.
func writeDistance(w *resp.Writer, distance float64) {
	const scale = 10_000
	scaled := uint64(math.RoundToEven(distance * scale))
	var buf [32]byte
	text := strconv.AppendUint(buf[:0], scaled/scale, 10)
	// An extra leading 1 keeps the fraction's leading zeros, and then gives way to the point.
	point := len(text)
	text = strconv.AppendUint(text, scale+scaled%scale, 10)
	text[point] = '.'
	w.Bulk(text)
}
