package store

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A population is the keys that a sample is drawn from.
type population struct {
	db           int
	onlyExpiring bool
}

// A census weights slots by their keys, so that a million keys under one hash tag are drawn as often
// as a million without. It is redone after a number of draws that pays for it.
type census struct {
	slots      []uint16
	cumulative []int
	drawsLeft  int
}

// Sample passes use a random key, with its slot locked, and reports false if there is none.
// The worker must hold nothing or everything. It may give up if it finds only hidden keys.
func (w *Worker) Sample(db int, onlyExpiring bool, use func(*Entry)) bool {
	p, d := population{db, onlyExpiring}, w.store.databases[db].Load()
	if d == nil {
		return false
	}
	c := w.census[p]
	if c == nil {
		c = &census{}
		w.census[p] = c
	}
	const maxHiddenDraws = 100
	for found, draws := false, 0; !found; draws++ {
		if w.Expiry == HideExpired && draws == maxHiddenDraws {
			return false
		}
		if c.drawsLeft--; c.drawsLeft < 0 {
			c.take(d, p)
		}
		if len(c.slots) == 0 {
			return false
		}
		at, _ := slices.BinarySearch(c.cumulative, 1+rand.IntN(c.cumulative[len(c.cumulative)-1]))
		x := w.store.index(d, int(c.slots[at]))
		w.inSlot(x.slot, func() {
			if p.size(x.table) == 0 {
				return
			}
			e := w.Find(db, x.keyOf(x.randomCell(onlyExpiring)))
			if found = e.Exists(); found {
				use(e)
			}
		})
	}
	return true
}

func (p population) size(t *table) int {
	if p.onlyExpiring {
		return int(t.expiring.Load())
	}
	return int(t.keys.Load())
}

func (c *census) take(d *database, p population) {
	c.slots, c.cumulative = c.slots[:0], c.cumulative[:0]
	total := 0
	for slot := range d.occupiedSlots {
		if size := p.size(&d.tables[slot]); size > 0 {
			total += size
			c.slots, c.cumulative = append(c.slots, uint16(slot)), append(c.cumulative, total)
		}
	}
	c.drawsLeft = len(c.slots) / 16
}

// randomCell returns the cell of a key that qualifies, of which the table has at least one.
func (x index) randomCell(onlyExpiring bool) cell {
	qualifies := func(c cell) bool {
		return c != 0 && (!onlyExpiring || c&timed != 0 && x.record(refOf(c)).deadline() != 0)
	}
	const guesses = 32
	for range guesses {
		cells := segment(x.words(x.locate(rand.Uint64()))).cells()
		if c := cells[rand.IntN(len(cells))]; qualifies(c) {
			return c
		}
	}
	for from := rand.Uint64(); ; {
		var cells []cell
		cells, from = x.stretch(from, math.MaxInt)
		if at := slices.IndexFunc(cells, qualifies); at >= 0 {
			return cells[at]
		}
	}
}
