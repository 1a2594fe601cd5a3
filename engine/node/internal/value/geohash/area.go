package geohash

import (
	"math"
	"slices"
)

const (
	// MaxRanges is the most ranges that cover an area: a cell and its eight neighbors.
	MaxRanges = 9
	// halfEquator is half the width of the Mercator square, in meters.
	halfEquator = 20037726.37
)

// A Range holds the scores from From up to but not including To.
type Range struct{ From, To float64 }

type shape uint8

const (
	circle shape = iota
	box
	polygon
)

// An Area is a part of the Earth's surface to search.
type Area struct {
	shape                 shape
	center                Point
	reach                 float64 // Meters from the center to the farthest point.
	halfWidth, halfHeight float64 // In meters.
	vertices              []Point
	southWest, northEast  Point // Bounds, which may pass the edge of the world.
}

// Circle returns the area within radius of center. Its length is in units of unit meters.
func Circle(center Point, radius, unit float64) Area {
	meters := radius * unit
	a := Area{shape: circle, center: center, reach: meters, halfWidth: meters, halfHeight: meters}
	a.setBounds()
	return a
}

// Box returns the upright rectangle around center. Its lengths are in units of unit meters.
func Box(center Point, width, height, unit float64) Area {
	w, h := width/2, height/2
	reach := math.Sqrt(float64(w*w)+float64(h*h)) * unit
	a := Area{shape: box, center: center, reach: reach, halfWidth: w * unit, halfHeight: h * unit}
	a.setBounds()
	return a
}

func (a *Area) setBounds() {
	dLat := a.halfHeight / earthRadius / degree
	// A meter spans the most degrees along the edge that is nearer to a pole.
	dLon := a.halfWidth / earthRadius / math.Cos(radians(math.Abs(a.center.Lat)+dLat)) / degree
	a.southWest = Point{a.center.Lon - dLon, a.center.Lat - dLat}
	a.northEast = Point{a.center.Lon + dLon, a.center.Lat + dLat}
}

// Polygon returns the area within vertices, which it keeps. The edges are straight on a flat map
// of longitude and latitude, and distances are measured from the mean of the vertices.
func Polygon(vertices []Point) Area {
	a := Area{shape: polygon, vertices: vertices, southWest: vertices[0], northEast: vertices[0]}
	var x, y, z float64
	for _, v := range vertices {
		a.southWest = Point{min(a.southWest.Lon, v.Lon), min(a.southWest.Lat, v.Lat)}
		a.northEast = Point{max(a.northEast.Lon, v.Lon), max(a.northEast.Lat, v.Lat)}
		lon, lat := radians(v.Lon), radians(v.Lat)
		x, y, z = x+float64(cos(lat)*cos(lon)), y+float64(cos(lat)*sin(lon)), z+sin(lat)
	}
	a.center = Point{math.Atan2(y, x) / degree, math.Atan2(z, math.Hypot(x, y)) / degree}
	for _, lon := range [...]float64{a.southWest.Lon, a.northEast.Lon} {
		for _, lat := range [...]float64{a.southWest.Lat, a.northEast.Lat} {
			a.reach = max(a.reach, Distance(a.center, Point{lon, lat}))
		}
	}
	return a
}

// Locate reports whether p is in the area and, if so, how many meters from its center.
func (a *Area) Locate(p Point) (meters float64, inside bool) {
	switch a.shape {
	case circle:
		if a.farFromCircle(p) {
			return 0, false
		}
		meters = Distance(a.center, p)
		return meters, meters <= a.reach
	case box:
		inside = meridianDistance(p, a.center) <= a.halfHeight && Distance(p, Point{a.center.Lon, p.Lat}) <= a.halfWidth
	case polygon:
		inside = encloses(a.vertices, p)
	}
	if !inside {
		return 0, false
	}
	return Distance(a.center, p), true
}

// farFromCircle rules out most of the points that a search meets, without trigonometry.
func (a *Area) farFromCircle(p Point) bool {
	const margin = 1e-6 // Degrees, far more than any rounding error.
	if p.Lat < a.southWest.Lat-margin || p.Lat > a.northEast.Lat+margin {
		return true
	}
	if a.southWest.Lat <= -90 || a.northEast.Lat >= 90 {
		return false // A circle around a pole holds every longitude.
	}
	dLon := math.Abs(p.Lon - a.center.Lon)
	return min(dLon, 2*maxLon-dLon) > a.northEast.Lon-a.center.Lon+margin
}

// encloses reports whether a ray from p to the east crosses an odd number of edges.
func encloses(vertices []Point, p Point) (inside bool) {
	from := vertices[len(vertices)-1]
	for _, to := range vertices {
		if (to.Lat > p.Lat) != (from.Lat > p.Lat) && p.Lon < (from.Lon-to.Lon)*(p.Lat-to.Lat)/(from.Lat-to.Lat)+to.Lon {
			inside = !inside
		}
		from = to
	}
	return inside
}

// Cover returns disjoint ranges that hold the scores of the area, written over buf. They come in
// the order in which Redis searches, which is the order of an unsorted reply.
func (a *Area) Cover(buf []Range) []Range {
	home := a.homeCell()
	southWest, northEast := home.corners()
	ranges := buf[:0]
	for _, step := range [MaxRanges][2]int{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
		dx, dy := step[0], step[1]
		outside := dx < 0 && southWest.Lon < a.southWest.Lon || dx > 0 && northEast.Lon > a.northEast.Lon ||
			dy < 0 && southWest.Lat < a.southWest.Lat || dy > 0 && northEast.Lat > a.northEast.Lat
		if outside && home.depth > 1 {
			continue
		}
		if r := home.neighbor(dx, dy).scores(); !slices.Contains(ranges, r) {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// homeCell returns a cell around the center that, with its neighbors, spans the area.
func (a *Area) homeCell() cell {
	// The mean of a polygon's vertices can lie nearer to a pole than any of them.
	center := Point{a.center.Lon, max(-maxLat, min(a.center.Lat, maxLat))}
	home := cellAt(center, a.estimateDepth())
	for home.depth > 1 && !a.spannedFrom(home) {
		home = cellAt(center, home.depth-1)
		if a.shape != polygon {
			break // Redis widens only once, and the order of its replies depends on that.
		}
	}
	return home
}

func (a *Area) spannedFrom(home cell) bool {
	southWest, _ := home.neighbor(-1, -1).corners()
	_, northEast := home.neighbor(1, 1).corners()
	short := southWest.Lon > a.southWest.Lon || northEast.Lon < a.northEast.Lon ||
		southWest.Lat > a.southWest.Lat || northEast.Lat < a.northEast.Lat
	return !short
}

func (a *Area) estimateDepth() int {
	if a.reach == 0 {
		return scoreDepth
	}
	depth := -1
	for meters := a.reach; meters < halfEquator; meters *= 2 {
		depth++
	}
	// Cells narrow toward the poles.
	for _, lat := range [...]float64{66, 80} {
		if math.Abs(a.center.Lat) > lat {
			depth--
		}
	}
	return max(1, min(depth, scoreDepth))
}
