package reactor

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/panjf2000/gnet/v2/pkg/pool/goroutine"
)

// poolLinger is how long gnet's pool outlives the last enrolment.
const poolLinger = 2 * time.Second

// ownedPool is nil unless the program has called OwnPool.
var ownedPool atomic.Pointer[pool]

// A pool keeps gnet's pool of goroutines open only while sockets are being enrolled. That pool wakes
// twice a second to read the clock, which is a third of all that an idle node does.
type pool struct {
	mu     sync.Mutex
	users  int
	closer *time.Timer
}

// OwnPool lets reactors close gnet's pool when they do not need it. The pool belongs to the whole
// process, so only a program that uses gnet in no other way may call this, before it starts a reactor.
func OwnPool() {
	p := new(pool)
	p.closer = time.AfterFunc(poolLinger, p.closeIfUnused)
	ownedPool.Store(p)
}

func (p *pool) hold() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.users++; goroutine.DefaultWorkerPool.IsClosed() {
		goroutine.DefaultWorkerPool = goroutine.Default()
	}
}

func (p *pool) release() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.users--; p.users == 0 {
		p.closer.Reset(poolLinger)
	}
}

func (p *pool) closeIfUnused() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.users == 0 {
		goroutine.DefaultWorkerPool.Release()
	}
}
