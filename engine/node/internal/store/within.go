package store

// Within is With for a worker that may also hold this one slot already.
func (w *Worker) Within(slot uint16, f func()) {
	if w.holds(slot) {
		f()
	} else {
		w.With(f, slot)
	}
}
