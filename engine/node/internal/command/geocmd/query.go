package geocmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/zsetcmd"
	"github.com/kithdb/kith/engine/node/internal/value/geohash"
	"github.com/kithdb/kith/engine/node/internal/value/zset"
)

const (
	errNoMember      command.Error = "ERR could not decode requested zset member"
	errCount         command.Error = "ERR COUNT must be > 0"
	errAnyAlone      command.Error = "ERR the ANY argument requires COUNT argument"
	errStoredDetails               = "%s is not compatible with WITHDIST, WITHHASH and WITHCOORD options"
)

// An origin is how a search is given its center.
type origin uint8

const (
	noOrigin origin = iota
	fromPoint
	fromMember
)

// A syntax tells the six search commands apart.
type syntax struct {
	origin origin // GEORADIUS and its kin fix this and the circle; GEOSEARCH takes both as options.
	stores bool
}

func (s syntax) isSearch() bool { return s.origin == noOrigin }

// A query is the parsed arguments of any search command.
type query struct {
	syntax syntax
	places zset.Set

	origin origin
	center geohash.Point
	shape  shape

	order       int // 1 for nearest first, -1 for farthest first, 0 for as found.
	count       int // Zero is no limit.
	firstFound  bool
	storing     bool
	destination []byte

	withDistance, withHash, withPoint bool
	storeDistance                     bool
}

// parse opens the key first, because Redis reports its type before any bad argument.
func (q *query) parse(c *command.Call) (err error) {
	args := c.Args[1:]
	if q.syntax.isSearch() && q.syntax.stores {
		q.storing, q.destination, args = true, args[0], args[1:]
	}
	if q.places, err = zsetcmd.Read(c, args[0]); err != nil {
		return err
	}
	for args, err = q.parseFixed(args[1:]); err == nil && len(args) > 0; {
		var taken int
		if taken, err = q.parseOption(args[0], args[1:]); err == nil {
			args = args[1+taken:]
		}
	}
	if err != nil {
		return err
	}
	return q.validate(c.Args[0])
}

// parseFixed reads the center and the circle of GEORADIUS and its kin.
func (q *query) parseFixed(args resp.Request) (rest resp.Request, err error) {
	switch q.syntax.origin {
	case noOrigin:
		return args, nil
	case fromPoint:
		err, args = q.centerOnPoint(args), args[2:]
	case fromMember:
		if q.places.Len() == 0 {
			return args[3:], nil // Redis does not look at the radius then.
		}
		err, args = q.centerOnMember(args[0]), args[1:]
	}
	if err == nil {
		q.shape, err = parseCircle(args)
	}
	return args[2:], err
}

// parseOption returns how many of args belong to the option.
func (q *query) parseOption(name []byte, args resp.Request) (taken int, err error) {
	switch {
	case command.Is(name, "withdist"):
		q.withDistance = true
	case command.Is(name, "withhash"):
		q.withHash = true
	case command.Is(name, "withcoord"):
		q.withPoint = true
	case command.Is(name, "any"):
		q.firstFound = true
	case command.Is(name, "asc"):
		q.order = 1
	case command.Is(name, "desc"):
		q.order = -1
	case command.Is(name, "count") && len(args) > 0:
		count, err := command.Int(args[0])
		if q.count = int(count); err == nil && count < 1 {
			err = errCount
		}
		return 1, err
	case q.syntax.isSearch():
		return q.parseSearchOption(name, args)
	case (command.Is(name, "store") || command.Is(name, "storedist")) && q.syntax.stores && len(args) > 0:
		q.storing, q.destination, q.storeDistance = true, args[0], command.Is(name, "storedist")
		return 1, nil
	default:
		return 0, command.ErrSyntax
	}
	return 0, nil
}

// parseSearchOption reads what only GEOSEARCH and GEOSEARCHSTORE take. The center and the shape
// may be given again, but not in another way.
func (q *query) parseSearchOption(name []byte, args resp.Request) (taken int, err error) {
	mayBe := func(f figure) bool { return q.shape.figure == noFigure || q.shape.figure == f }
	mayCome := func(o origin) bool { return (q.origin == noOrigin || q.origin == o) && q.shape.figure != polygon }
	switch {
	case command.Is(name, "storedist") && q.syntax.stores:
		q.storeDistance = true
		return 0, nil
	case command.Is(name, "frommember") && len(args) >= 1 && mayCome(fromMember):
		return 1, q.centerOnMember(args[0])
	case command.Is(name, "fromlonlat") && len(args) >= 2 && mayCome(fromPoint):
		return 2, q.centerOnPoint(args)
	case command.Is(name, "byradius") && len(args) >= 2 && mayBe(circle):
		q.shape, err = parseCircle(args)
		return 2, err
	case command.Is(name, "bybox") && len(args) >= 3 && mayBe(box):
		q.shape, err = parseBox(args)
		return 3, err
	case command.Is(name, "bypolygon") && len(args) >= 1 && mayBe(polygon) && q.origin == noOrigin:
		q.shape, err = parsePolygon(args)
		return 1 + 2*len(q.shape.vertices), err
	}
	return 0, command.ErrSyntax
}

func (q *query) centerOnPoint(args resp.Request) (err error) {
	q.origin = fromPoint
	q.center, err = parsePoint(args)
	return err
}

// centerOnMember lets a missing key pass, since that has an empty result from any center.
func (q *query) centerOnMember(member []byte) error {
	score, ok := q.places.Score(member)
	if !ok && q.places.Len() > 0 {
		return errNoMember
	}
	q.origin, q.center = fromMember, geohash.FromScore(score)
	return nil
}

func (q *query) validate(name []byte) error {
	switch search := q.syntax.isSearch(); {
	case q.storing && q.details() > 0 && search:
		return command.Errorf(errStoredDetails, "GEOSEARCHSTORE")
	case q.storing && q.details() > 0:
		return command.Errorf(errStoredDetails, "STORE option in GEORADIUS")
	case search && q.origin == noOrigin && q.shape.figure != polygon:
		return command.Errorf("exactly one of FROMMEMBER or FROMLONLAT can be specified for %s", name)
	case search && q.shape.figure == noFigure:
		return command.Errorf("exactly one of BYRADIUS and BYBOX can be specified for %s", name)
	case q.firstFound && q.count == 0:
		return errAnyAlone
	}
	return nil
}

// details returns how many items follow each member in the reply.
func (q *query) details() (n int) {
	for _, wanted := range [...]bool{q.withDistance, q.withHash, q.withPoint} {
		if wanted {
			n++
		}
	}
	return n
}
