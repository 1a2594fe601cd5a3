package hll

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// A pair keeps a sketch beside the same sketch on a real server.
type pair struct {
	t      *testing.T
	conn   *testbed.Conn
	key    string
	limit  int
	sketch Sketch
}

func (p *pair) add(random *rand.Rand, n int) {
	args := []string{"PFADD", p.key}
	for range n {
		element := strconv.FormatUint(random.Uint64()>>random.IntN(64), 2+random.IntN(35))
		args = append(args, element)
		if _, err := p.sketch.Add([]byte(element), p.limit); err != nil {
			p.t.Fatal(err)
		}
	}
	p.conn.Do(args...)
	p.compare()
}

func (p *pair) compare() {
	p.t.Helper()
	for range 2 { // The second time with the count cached.
		if theirs := p.conn.Do("GET", p.key).Text; theirs != string(p.sketch) {
			p.t.Fatalf("%s is\n%x, but the peer's is\n%x", p.key, p.sketch, theirs)
		}
		count, err := p.sketch.Count()
		if err != nil {
			p.t.Fatal(err)
		}
		p.conn.Want(fmt.Sprint(":", count), "PFCOUNT", p.key)
	}
}

func TestBytesAndCountsAreRedis(t *testing.T) {
	conn := testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())
	random := rand.New(rand.NewPCG(1, 1))
	for _, limit := range []int{0, 100, 3000, 20000} {
		conn.Want("+OK", "FLUSHALL")
		conn.Want("+OK", "CONFIG", "SET", "hll-sparse-max-bytes", strconv.Itoa(limit))
		a, b := &pair{t, conn, "a", limit, New(nil)}, &pair{t, conn, "b", limit, New(nil)}
		for n := 1; n < 5000; n += 1 + n/2 {
			a.add(random, n)
			b.add(random, 1+n/3)

			var u Union
			if err := errors.Join(u.Include(a.sketch), u.Include(b.sketch)); err != nil {
				t.Fatal(err)
			}
			conn.Want(fmt.Sprint(":", u.Count()), "PFCOUNT", "a", "b")
			merged := &pair{t, conn, "merged", limit, bytes.Clone(b.sketch)}
			if err := u.MergeInto(&merged.sketch, limit); err != nil {
				t.Fatal(err)
			}
			conn.Want(":1", "COPY", "b", "merged", "REPLACE")
			conn.Want("+OK", "PFMERGE", "merged", "a")
			merged.compare()
		}
	}
}

func TestForgedRegistersCountAsInRedis(t *testing.T) {
	p := &pair{t: t, conn: testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr()), key: "k", sketch: New(nil)}
	random := rand.New(rand.NewPCG(2, 2))
	for lowest := range registerMask + 1 {
		var ranks [registers]uint8
		for i := range ranks {
			ranks[i] = uint8(min(lowest+random.IntN(8), registerMask))
		}
		p.sketch.setDense(&ranks)
		p.sketch.ForgetCount()
		p.conn.Want("+OK", "SET", p.key, string(p.sketch))
		p.compare()
	}
}

func TestOpenRefusesOtherStrings(t *testing.T) {
	empty := string(New(nil))
	for _, s := range []string{"", "HYLL", "hyll" + empty[4:], "HYLL\x02" + empty[5:], "HYLL\x00" + empty[5:]} {
		if _, err := Open([]byte(s)); !errors.Is(err, ErrNotSketch) {
			t.Errorf("Open(%q): %v", s, err)
		}
	}
}

func TestCorruptRunsAreReportedAndLeftAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	sound := New(nil)
	for i := range 20 {
		if _, err := sound.Add([]byte{byte(i)}, 3000); err != nil {
			t.Fatal(err)
		}
	}
	for range 2000 {
		s := Sketch(bytes.Clone(sound[:headerBytes+random.IntN(len(sound)-headerBytes)]))
		for range random.IntN(4) {
			s = append(s, byte(random.Uint32()))
		}
		before := bytes.Clone(s)
		if _, err := s.Count(); err == nil {
			continue // The damage happened to add up.
		}
		if err := new(Union).Include(s); !errors.Is(err, ErrCorrupt) {
			t.Fatalf("Include(%x): %v", s, err)
		}
		if _, err := s.Add([]byte("element"), random.IntN(100)); err != nil && !bytes.Equal(s, before) {
			t.Fatalf("a failed Add changed %x to %x", before, s)
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	for name, distinct := range map[string]int{"sparse": 500, "dense": 1 << 20} {
		b.Run(name, func(b *testing.B) {
			s, element := New(nil), make([]byte, 0, 8)
			for i := 0; b.Loop(); i++ {
				if _, err := s.Add(strconv.AppendInt(element, int64(i%distinct), 10), 3000); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
