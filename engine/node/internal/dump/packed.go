package dump

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

const (
	// maxAdoptedBytes is well within what every type allows its listpack, whatever the settings.
	maxAdoptedBytes = 1 << 26
	// buildBytes is room enough to build most packed values without allocating.
	buildBytes = 16 << 10
)

// packed reads a listpack, or one of its forerunners, into the input buffer.
func (d *Decoder) packed(read func(buf []byte) listpack.Listpack) listpack.Listpack {
	d.input = read(d.input)
	return d.input
}

func (d *Decoder) buildBuffer() []byte {
	if d.built == nil {
		d.built = make([]byte, buildBytes)
	}
	return d.built
}

// groups returns how many groups of stride elements lp has, and fails if some are left over.
func (d *Decoder) groups(lp listpack.Listpack, stride int) int {
	n := lp.Len()
	if n%stride != 0 {
		d.Failf("a listpack of %d elements does not divide into groups of %d", n, stride)
		return 0
	}
	return n / stride
}

// A layout describes a packed collection: groups of stride elements, each led by a distinct name.
type layout struct {
	stride    int
	maxGroups int
	// The first bounded elements of each group may have at most maxBytes.
	bounded, maxBytes int
}

// adoptable reports whether lp can be stored as it is: it is within the limits, repeats no name, and
// has its integers stored as integers. If not, the caller builds the value element by element,
// which either mends it or finds the fault.
func (d *Decoder) adoptable(lp listpack.Listpack, groups int, l layout) bool {
	if groups > l.maxGroups || len(lp) > maxAdoptedBytes {
		return false
	}
	d.names.reset(groups)
	var digits [listpack.MaxIntLen]byte
	at := lp.First()
	for range groups {
		for i := range l.stride {
			var e listpack.Element
			e, at = lp.Read(at)
			text := e.Bytes(digits[:])
			_, storedAsInt := e.Int()
			_, readsAsInt := listpack.Text(text).Int()
			if storedAsInt != readsAsInt || i < l.bounded && len(text) > l.maxBytes || i == 0 && !d.names.add(text) {
				return false
			}
		}
	}
	return true
}

// A sieve proves names distinct by their hashes. It may take two that differ for the same.
type sieve struct {
	seed   maphash.Seed
	hashes []uint64
}

func (s *sieve) reset(names int) {
	if s.hashes == nil {
		s.seed = maphash.MakeSeed()
	}
	size := 2 << bits.Len(uint(names))
	s.hashes = slices.Grow(s.hashes[:0], size)[:size]
	clear(s.hashes)
}

func (s *sieve) add(name []byte) (isNew bool) {
	hash, mask := maphash.Bytes(s.seed, name), uint64(len(s.hashes)-1)
	for at := hash & mask; s.hashes[at] != hash; at = (at + 1) & mask {
		if s.hashes[at] == 0 {
			s.hashes[at] = hash
			return true
		}
	}
	return false
}

// excerpt keeps a long name from filling an error.
func excerpt(name []byte) string { return string(name[:min(len(name), 64)]) }

// growth is how many times its present size a table may reserve. The count that the input claims is
// so believed only step by step, as elements arrive.
const growth = 16

// reserve makes room in a hash, set or sorted set that has been given read of count elements.
func reserve(value func() store.Value, read, count uint64) {
	for ; count/growth >= max(read, growth*growth); count /= growth {
		if count/growth != read {
			continue
		}
		if table, ok := value().Object.(interface{ Reserve(count int) }); ok {
			table.Reserve(int(count))
		}
	}
}
