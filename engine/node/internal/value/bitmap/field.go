package bitmap

// A Field is an integer stored at any bit offset, most significant bit first.
type Field struct {
	Offset int64
	// Width is from 1 to 63 bits, or to 64 if the field is signed.
	Width  int
	Signed bool
}

// End returns the length in bytes of the shortest string that holds the field.
func (f Field) End() int { return int((f.Offset + int64(f.Width) + 7) / 8) }

// Get reads the field.
func (f Field) Get(b []byte) int64 {
	var value int64
	for at, left := f.Offset, f.Width; left > 0; {
		n, shift := piece(at, left)
		value <<= n
		if at/8 < int64(len(b)) {
			value |= int64(b[at/8] >> shift & (1<<n - 1))
		}
		at, left = at+int64(n), left-n
	}
	return f.wrap(value)
}

// Set writes the low bits of value to the field.
func (f Field) Set(b []byte, value int64) {
	for at, left := f.Offset, f.Width; left > 0; {
		n, shift := piece(at, left)
		mask := byte(1<<n-1) << shift
		b[at/8] = b[at/8]&^mask | byte(value>>(left-n))<<shift&mask
		at, left = at+int64(n), left-n
	}
}

// piece says how many of the next bits lie in one byte, and how far from its low end.
func piece(at int64, left int) (n, shift int) {
	room := 8 - int(at%8)
	n = min(room, left)
	return n, room - n
}

// Overflow says what becomes of a number that a field cannot hold.
type Overflow uint8

// The overflow policies.
const (
	Wrap     Overflow = iota // Keep its low bits.
	Saturate                 // Take the nearest number that fits.
	Fail                     // Leave the field alone.
)

// Fit returns what to store for value, or false if the policy is to store nothing.
func (f Field) Fit(value int64, policy Overflow) (int64, bool) {
	lowest, highest := f.limits()
	// Redis takes a negative value to be too high if the field is unsigned, or if its distance
	// from the highest value overflows 64 bits.
	if value > highest || (value < 0 && (!f.Signed || (f.Width < 64 && highest-value < 0))) {
		return f.overflow(value, highest, policy)
	}
	if value < lowest {
		return f.overflow(value, lowest, policy)
	}
	return value, true
}

// Add returns what to store for old+delta, or false if the policy is to store nothing. Old must
// fit the field.
func (f Field) Add(old, delta int64, policy Overflow) (int64, bool) {
	lowest, highest := f.limits()
	switch sum := old + delta; {
	case delta > 0 && (sum < old || sum > highest):
		return f.overflow(sum, highest, policy)
	case delta < 0 && (sum > old || sum < lowest):
		return f.overflow(sum, lowest, policy)
	default:
		return sum, true
	}
}

func (f Field) overflow(value, limit int64, policy Overflow) (int64, bool) {
	if policy == Saturate {
		return limit, true
	}
	return f.wrap(value), policy == Wrap
}

func (f Field) limits() (lowest, highest int64) {
	if f.Signed {
		return -1 << (f.Width - 1), 1<<(f.Width-1) - 1
	}
	return 0, 1<<f.Width - 1
}

func (f Field) wrap(value int64) int64 {
	if f.Signed {
		return value << (64 - f.Width) >> (64 - f.Width)
	}
	return value & (1<<f.Width - 1)
}
