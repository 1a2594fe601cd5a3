package geohash

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

// Each line holds what Redis 8 answered for one place: the place, its ZSCORE, GEOPOS and GEOHASH,
// then another point and the distance from there that STOREDIST stored.
func TestDigitsEqualRedis(t *testing.T) {
	data, err := os.ReadFile("testdata/places.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(data)) {
		var place, position, other Point
		var score, meters float64
		var text string
		if _, err := fmt.Sscan(line, &place.Lon, &place.Lat, &score, &position.Lon, &position.Lat, &text, &other.Lon, &other.Lat, &meters); err != nil {
			t.Fatal(err)
		}
		got := FromScore(place.Score())
		gotText := got.Text()
		if place.Score() != score || got != position || string(gotText[:]) != text || Distance(other, got) != meters {
			t.Errorf("%sgot %.0f %v %s %v", line, place.Score(), got, gotText, Distance(other, got))
		}
	}
}

func TestEveryScoreIsAValidPoint(t *testing.T) {
	for _, score := range []float64{0, -1, 0.5, 1 << 52, 1 << 63, 1e300, -1e300, math.Inf(1), math.Inf(-1)} {
		if p := FromScore(score); !p.Valid() {
			t.Errorf("FromScore(%v) = %v", score, p)
		}
	}
}

func TestAntipodesAreHalfWayRound(t *testing.T) {
	for lat := 0.0; lat < maxLat; lat += 0.37 {
		if got := Distance(Point{-90, lat}, Point{90, -lat}); !(math.Abs(got-math.Pi*earthRadius) < 1) {
			t.Errorf("at latitude %v: %v", lat, got)
		}
	}
}

func TestCoverHoldsEveryPointInside(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	near := func(p Point, degrees float64) Point {
		return Point{p.Lon + degrees*(2*rng.Float64()-1), p.Lat + degrees*(2*rng.Float64()-1)}
	}
	found := 0
	for range 1000 {
		center, degrees := near(Point{}, 60), math.Pow(10, 1-4*rng.Float64())
		km := 111 * degrees * rng.Float64()
		triangle := []Point{near(center, degrees), near(center, degrees), near(center, degrees)}
		for _, area := range []Area{Circle(center, km, 1000), Box(center, 2*km, km, 1000), Polygon(triangle)} {
			ranges := area.Cover(nil)
			for range 20 {
				score := near(center, degrees).Score()
				if _, inside := area.Locate(FromScore(score)); !inside {
					continue
				}
				found++
				if !slices.ContainsFunc(ranges, func(r Range) bool { return r.From <= score && score < r.To }) {
					t.Fatalf("%+v: no range holds %v", area, FromScore(score))
				}
			}
		}
	}
	if found < 5000 {
		t.Errorf("only %d points fell inside", found)
	}
}

func TestACircleHoldsItsRim(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		center, p := FromScore(float64(rng.Uint64N(1<<52))), FromScore(float64(rng.Uint64N(1<<52)))
		if near := FromScore(center.Score() + float64(rng.Uint64N(1<<rng.IntN(48)))); rng.IntN(2) == 0 {
			p = near
		}
		area := Circle(center, Distance(center, p), 1)
		if _, inside := area.Locate(p); !inside {
			t.Fatalf("%v is outside the circle through it around %v", p, center)
		}
	}
}

func BenchmarkDistance(b *testing.B) {
	for b.Loop() {
		Distance(Point{13.4, 52.5}, Point{2.35, 48.85})
	}
}
