package reshard

import (
	"slices"
	"sync"
	"time"
)

// Resharding sends many MIGRATEs in a row, so connections are kept: this many, for this long. Beyond
// that the oldest is closed. Those in use are bounded by maxclients, as a client has at most one.
const (
	maxIdleTargets = 64
	maxIdleTime    = 10 * time.Second
)

// A pool holds idle connections, oldest first.
type pool struct {
	mu   sync.Mutex
	idle []*target
}

func (p *pool) len() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.idle)
}

// take returns a connection for the caller's use alone, or nil.
func (p *pool) take(l login) *target {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, t := range slices.Backward(p.idle) {
		if t.address == l.address && slices.EqualFunc(t.auth, l.auth, slices.Equal) {
			return p.remove(i)
		}
	}
	return nil
}

func (p *pool) put(t *target) {
	if t.failure != nil {
		t.close()
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == maxIdleTargets {
		p.remove(0).close()
	}
	p.idle = append(p.idle, t)
	t.idleTimer = time.AfterFunc(maxIdleTime, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if i := slices.Index(p.idle, t); i >= 0 {
			p.remove(i).close()
		}
	})
}

func (p *pool) remove(i int) *target {
	t := p.idle[i]
	t.idleTimer.Stop()
	p.idle = slices.Delete(p.idle, i, i+1)
	return t
}
