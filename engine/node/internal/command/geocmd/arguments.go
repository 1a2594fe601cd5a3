package geocmd

import (
	"math"
	"strconv"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/number"
	"github.com/kithdb/kith/engine/node/internal/value/geohash"
)

const (
	errUnit           command.Error = "ERR unsupported unit provided. please use M, KM, FT, MI"
	errNegativeRadius command.Error = "ERR radius cannot be negative"
	errNegativeSide   command.Error = "ERR height or width cannot be negative"
	errVertexCount    command.Error = "ERR invalid number of vertices"
	errFewVertices    command.Error = "ERR GEOSEARCH BYPOLYGON must have at least 3 vertices"
)

// parsePoint reads a longitude and a latitude.
func parsePoint(args resp.Request) (p geohash.Point, err error) {
	if p.Lon, err = command.Float(args[0]); err != nil {
		return p, err
	}
	if p.Lat, err = command.Float(args[1]); err != nil {
		return p, err
	}
	if !p.Valid() {
		return p, command.Errorf("invalid longitude,latitude pair %s,%s", sixPlaces(p.Lon), sixPlaces(p.Lat))
	}
	return p, nil
}

// sixPlaces is C's %f.
func sixPlaces(f float64) []byte {
	if math.IsInf(f, 0) {
		return resp.AppendFloat(nil, f)
	}
	return strconv.AppendFloat(nil, f, 'f', 6, 64)
}

// parseUnit returns the meters in a unit.
func parseUnit(arg []byte) (float64, error) {
	switch {
	case command.Is(arg, "m"):
		return 1, nil
	case command.Is(arg, "km"):
		return 1000, nil
	case command.Is(arg, "ft"):
		return 0.3048, nil
	case command.Is(arg, "mi"):
		return 1609.34, nil
	}
	return 0, errUnit
}

func parseLength(arg []byte, name string) (float64, error) {
	length, ok := number.ParseFloat(arg)
	if !ok {
		return 0, command.Errorf("need numeric %s", name)
	}
	return length, nil
}

// A figure is a kind of shape.
type figure uint8

const (
	noFigure figure = iota
	circle
	box
	polygon
)

// A shape is the outline of a search, which may still lack its center.
type shape struct {
	figure                figure
	radius, width, height float64
	unit                  float64 // In meters.
	vertices              []geohash.Point
}

// parseCircle reads a radius and a unit.
func parseCircle(args resp.Request) (s shape, err error) {
	s.figure = circle
	if s.radius, err = parseLength(args[0], "radius"); err != nil {
		return s, err
	}
	if s.radius < 0 {
		return s, errNegativeRadius
	}
	s.unit, err = parseUnit(args[1])
	return s, err
}

// parseBox reads a width, a height and a unit.
func parseBox(args resp.Request) (s shape, err error) {
	s.figure = box
	if s.width, err = parseLength(args[0], "width"); err != nil {
		return s, err
	}
	if s.height, err = parseLength(args[1], "height"); err != nil {
		return s, err
	}
	if s.width < 0 || s.height < 0 {
		return s, errNegativeSide
	}
	s.unit, err = parseUnit(args[2])
	return s, err
}

// parsePolygon reads a count and that many points. Only Valkey has this shape.
func parsePolygon(args resp.Request) (s shape, err error) {
	n, ok := resp.ParseInt(args[0])
	switch {
	case !ok:
		return s, errVertexCount
	case n < 3 || n > int64(len(args)-1)/2:
		return s, errFewVertices
	}
	s = shape{figure: polygon, unit: 1, vertices: make([]geohash.Point, n)}
	for i := range s.vertices {
		if s.vertices[i], err = parsePoint(args[1+2*i:]); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (s *shape) around(center geohash.Point) geohash.Area {
	switch s.figure {
	case circle:
		return geohash.Circle(center, s.radius, s.unit)
	case box:
		return geohash.Box(center, s.width, s.height, s.unit)
	default:
		return geohash.Polygon(s.vertices)
	}
}
