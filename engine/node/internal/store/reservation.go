package store

// Reserve lets a worker that holds the whole store keep it, but open the gates. Impatient workers
// can then get through theirs, to find that they must not touch the store. The others wait as before.
func (w *Worker) Reserve() {
	ended := make(chan struct{})
	for _, other := range w.store.workers {
		other.reservation = ended
	}
	w.openGates()
}

// EndReservation closes the gates again, which leaves the worker as LockAll did.
func (w *Worker) EndReservation() {
	w.takeGates()
	close(w.reservation)
	for _, other := range w.store.workers {
		other.reservation = nil
	}
}

// ShutOthersOut closes the gates in the middle of the worker's own reservation, until reopen is called.
func (w *Worker) ShutOthersOut() (reopen func()) {
	w.takeGates()
	return w.openGates
}

// Reserved reports whether some worker has reserved the store. An impatient one must ask after Enter
// and after LockAll. The answer then holds until it lets go of its gate.
func (w *Worker) Reserved() bool { return w.reservation != nil }

// outwaitReservation is for a worker that holds its gate, and no other.
func (w *Worker) outwaitReservation() {
	for w.reservation != nil && !w.Impatient {
		ended := w.reservation
		w.gate.Unlock()
		<-ended
		w.gate.Lock()
	}
}

// takeGates takes them in one order, or two workers that did so would wait for each other.
func (w *Worker) takeGates() {
	for _, other := range w.store.workers {
		other.gate.Lock()
	}
	w.holdsAll = true
}

func (w *Worker) openGates() {
	for _, other := range w.store.workers {
		other.gate.Unlock()
	}
}
