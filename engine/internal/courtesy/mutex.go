package courtesy

import "sync"

// maxTries takes some microseconds, which is as long as a loop holds a lock for a run of brief commands.
const maxTries = 8 << 10

// A Mutex is for locks that loops hold briefly. A [sync.Mutex] soon puts a waiter to sleep, at once if
// another goroutine wants its processor, and waking a loop takes many times as long as the wait.
type Mutex struct{ sync.Mutex }

// Lock keeps trying for a while before it sleeps.
func (m *Mutex) Lock() {
	if !m.TryLock() {
		m.outwait()
	}
}

func (m *Mutex) outwait() {
	for range maxTries {
		if m.TryLock() {
			return
		}
	}
	m.Mutex.Lock()
}
