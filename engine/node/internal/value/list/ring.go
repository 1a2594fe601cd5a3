package list

// A ring is a double-ended queue of pieces. An edit moves the pieces on its shorter side.
type ring struct {
	slots      []piece // The length is a power of two.
	start, len int
}

const minRingSlots = 2

func (r *ring) at(i int) *piece { return &r.slots[(r.start+i)&(len(r.slots)-1)] }

func (r *ring) insert(i int, p piece) {
	if r.len == len(r.slots) {
		*r = r.resized(max(2*r.len, minRingSlots))
	}
	if i < r.len-i {
		r.start--
		for j := range i {
			*r.at(j) = *r.at(j + 1)
		}
	} else {
		for j := r.len; j > i; j-- {
			*r.at(j) = *r.at(j - 1)
		}
	}
	*r.at(i) = p
	r.len++
}

// remove takes out the pieces from:to.
func (r *ring) remove(from, to int) {
	n := to - from
	vacated := r.len - n
	if from < r.len-to {
		for j := from - 1; j >= 0; j-- {
			*r.at(j + n) = *r.at(j)
		}
		r.start, vacated = r.start+n, -n
	} else {
		for j := to; j < r.len; j++ {
			*r.at(j - n) = *r.at(j)
		}
	}
	for j := range n {
		*r.at(vacated + j) = piece{}
	}
	r.len -= n
	slots := len(r.slots)
	for slots > 4*max(r.len, minRingSlots) {
		slots /= 2
	}
	if slots != len(r.slots) {
		*r = r.resized(slots)
	}
}

func (r *ring) resized(slots int) ring {
	resized := ring{slots: make([]piece, slots), len: r.len}
	for i := range r.len {
		resized.slots[i] = *r.at(i)
	}
	return resized
}
