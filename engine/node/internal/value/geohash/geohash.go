// Package geohash maps places on Earth to sorted-set scores, measures between them, and covers an
// area with ranges of scores.
//
// Scores and coordinates equal those of Redis on x86-64 in every bit. So do distances, but for the
// last bits of about one in 600, where C's trigonometry rounds the other way. The order of
// operations therefore matters, and products are wrapped in float64(), which forbids the compiler
// to fuse them with an addition on the platforms that can.
package geohash

import "math"

const (
	maxLon = 180
	// maxLat is where the Web Mercator square ends.
	maxLat = 85.05112878
	// scoreDepth is how many bits of each coordinate a score holds; both fit a float64 exactly.
	scoreDepth = 26

	// earthRadius is the quadratic mean radius, in meters.
	earthRadius = 6372797.560856
	// degree is in radians. It is the quotient of two float64s, not the float64 nearest to π/180.
	degree = float64(math.Pi) / 180
)

// A Point is a longitude and a latitude, in degrees.
type Point struct{ Lon, Lat float64 }

// Valid reports whether p can be given a score.
func (p Point) Valid() bool { return math.Abs(p.Lon) <= maxLon && math.Abs(p.Lat) <= maxLat }

// Score returns the score that stands for a valid p.
func (p Point) Score() float64 { return float64(cellAt(p, scoreDepth).bits()) }

// FromScore returns the center of the cell that a score stands for. Every score has one.
func FromScore(score float64) Point {
	bits := scoreBits(score)
	southWest, northEast := cell{x: gather(bits >> 1), y: gather(bits), depth: scoreDepth}.corners()
	return Point{
		Lon: min((southWest.Lon+northEast.Lon)/2, maxLon),
		Lat: min((southWest.Lat+northEast.Lat)/2, maxLat),
	}
}

// scoreBits returns a score as an integer. Go leaves the result for a score out of range to the
// platform, so this spells out what C does on x86-64.
func scoreBits(score float64) uint64 {
	switch {
	case score >= 1<<64:
		return 0
	case score >= 0:
		return uint64(score)
	case score >= -1<<63:
		return uint64(int64(score))
	}
	return 1 << 63
}

// Text returns p as a standard geohash, whose latitudes reach the poles. A score has bits for only
// ten characters, so the last is always '0'.
func (p Point) Text() (text [11]byte) {
	const alphabet = "0123456789bcdefghjkmnpqrstuvwxyz"
	bits := cell{x: column(p.Lon, maxLon, scoreDepth), y: column(p.Lat, 90, scoreDepth)}.bits()
	for i := range 10 {
		text[i] = alphabet[bits>>(2*scoreDepth-5*(i+1))&31]
	}
	text[10] = alphabet[0]
	return text
}

// Distance returns the meters between two points along a great circle, by the haversine formula.
func Distance(p, q Point) float64 {
	v := sin((radians(q.Lon) - radians(p.Lon)) / 2)
	if v == 0 {
		return meridianDistance(p, q)
	}
	u := sin((radians(q.Lat) - radians(p.Lat)) / 2)
	haversine := float64(u*u) + float64(cos(radians(p.Lat))*cos(radians(q.Lat))*v*v)
	return 2 * earthRadius * asin(math.Sqrt(haversine))
}

func meridianDistance(p, q Point) float64 {
	return earthRadius * math.Abs(radians(q.Lat)-radians(p.Lat))
}

func radians(degrees float64) float64 { return float64(degrees * degree) }
