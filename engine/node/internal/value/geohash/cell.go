package geohash

// A cell is one square of the grid that halves the world depth times in both directions.
type cell struct {
	x, y  uint32
	depth int
}

func cellAt(p Point, depth int) cell {
	return cell{x: column(p.Lon, maxLon, depth), y: column(p.Lat, maxLat, depth), depth: depth}
}

// column returns which of the 2^depth parts of -limit..limit holds v. The limit itself lies in one
// part more, as it does in Redis.
func column(v, limit float64, depth int) uint32 {
	return uint32((v + limit) / (2 * limit) * float64(int(1)<<depth))
}

func (c cell) corners() (southWest, northEast Point) {
	edge := func(column uint32, limit float64) float64 {
		return float64(float64(column)/float64(int(1)<<c.depth)*(2*limit)) - limit
	}
	return Point{edge(c.x, maxLon), edge(c.y, maxLat)}, Point{edge(c.x+1, maxLon), edge(c.y+1, maxLat)}
}

// neighbor returns the cell dx to the east and dy to the north, wrapping around at the edges.
func (c cell) neighbor(dx, dy int) cell {
	mask := uint32(1)<<c.depth - 1
	if dx != 0 {
		c.x = (c.x + uint32(dx)) & mask
	}
	if dy != 0 {
		c.y = (c.y + uint32(dy)) & mask
	}
	return c
}

// bits interleaves the coordinates, so that the smaller cells within c share its prefix.
func (c cell) bits() uint64 { return spread(c.x)<<1 | spread(c.y) }

func (c cell) scores() Range {
	shift := 2 * (scoreDepth - c.depth)
	return Range{From: float64(c.bits() << shift), To: float64((c.bits() + 1) << shift)}
}

// spread moves bit i to bit 2i.
func spread(v uint32) uint64 {
	w := uint64(v)
	w = (w | w<<16) & 0x0000FFFF0000FFFF
	w = (w | w<<8) & 0x00FF00FF00FF00FF
	w = (w | w<<4) & 0x0F0F0F0F0F0F0F0F
	w = (w | w<<2) & 0x3333333333333333
	return (w | w<<1) & 0x5555555555555555
}

// gather undoes spread, ignoring the odd bits.
func gather(w uint64) uint32 {
	w &= 0x5555555555555555
	w = (w | w>>1) & 0x3333333333333333
	w = (w | w>>2) & 0x0F0F0F0F0F0F0F0F
	w = (w | w>>4) & 0x00FF00FF00FF00FF
	w = (w | w>>8) & 0x0000FFFF0000FFFF
	return uint32(w | w>>16)
}
