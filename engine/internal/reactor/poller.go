package reactor

import (
	"errors"
	"reflect"

	gnetErrors "github.com/panjf2000/gnet/v2/pkg/errors"
	"github.com/panjf2000/gnet/v2/pkg/netpoll"
	"github.com/panjf2000/gnet/v2/pkg/queue"
)

// Readiness is what a descriptor can do without blocking. One that has failed can do everything.
type readiness uint8

const (
	readable readiness = 1 << iota
	writable
)

// A watcher is told of its descriptor's readiness in every round, for as long as that lasts. It
// may be told in vain, since an event can outlive a descriptor whose number is then reused.
type watcher interface{ ready(readiness) }

// A poller is gnet's, with a record of who waits for what. It belongs to one loop.
type poller struct {
	gnet       *netpoll.Poller
	watches    []*watch // By descriptor. None is ever freed: under gnet's tag poll_opt, events point to them.
	afterEvent func()   // Unless nil, it follows each watcher's turn.
}

type watch struct {
	attachment netpoll.PollAttachment
	watcher    watcher
	wanted     readiness
}

// watch replaces what is waited for on fd. Wanting nothing must precede closing it.
func (p *poller) watch(fd int, wanted readiness, by watcher) (err error) {
	const edgeTriggered = false // A connection gets one read in a round, so that none starves the rest.
	w := p.watchOf(fd)
	switch had := w.wanted; {
	case wanted == had:
	case had == readable && wanted == readable|writable:
		err = p.gnet.ModReadWrite(&w.attachment, edgeTriggered)
	case had == readable|writable && wanted == readable:
		err = p.gnet.ModRead(&w.attachment, edgeTriggered)
	case had != 0: // gnet has no other way from one to another.
		w.watcher, w.wanted = nil, 0
		if err := p.forget(fd, had); err != nil || wanted == 0 {
			return err
		}
		return p.watch(fd, wanted, by)
	case wanted == readable:
		err = p.gnet.AddRead(&w.attachment, edgeTriggered)
	case wanted == writable:
		err = p.gnet.AddWrite(&w.attachment, edgeTriggered)
	default:
		err = p.gnet.AddReadWrite(&w.attachment, edgeTriggered)
	}
	if err == nil && wanted != 0 {
		w.watcher, w.wanted = by, wanted
	}
	return err
}

func (p *poller) watchOf(fd int) *watch {
	if missing := fd + 1 - len(p.watches); missing > 0 {
		p.watches = append(p.watches, make([]*watch, missing)...)
	}
	if p.watches[fd] == nil {
		p.watches[fd] = &watch{attachment: netpoll.PollAttachment{FD: fd, Callback: p.dispatch}}
	}
	return p.watches[fd]
}

func (p *poller) dispatch(fd int, event netpoll.IOEvent, flags netpoll.IOFlags) error {
	var is readiness
	if netpoll.IsErrorEvent(event, flags) {
		is = readable | writable
	}
	if netpoll.IsReadEvent(event) {
		is |= readable
	}
	if netpoll.IsWriteEvent(event) {
		is |= writable
	}
	if w := p.watches[fd]; is&w.wanted != 0 {
		w.watcher.ready(is & w.wanted)
		if p.afterEvent != nil {
			p.afterEvent()
		}
	}
	return nil
}

// descriptor has to read a private field, so it fails for a gnet that has other ones.
func (p *poller) descriptor() (fd int, ok bool) {
	field := reflect.ValueOf(p.gnet).Elem().FieldByName("fd")
	if !field.CanInt() {
		return 0, false
	}
	return int(field.Int()), true
}

// run serves the watchers until stop is called.
func (p *poller) run() error {
	if err := p.poll(); !errors.Is(err, gnetErrors.ErrEngineShutdown) {
		return err
	}
	return nil
}

// afterRound calls task when every descriptor that is ready has had its turn.
func (p *poller) afterRound(task queue.Func) {
	_ = p.gnet.Trigger(queue.HighPriority, task, nil) // It fails only once the poller is closed.
}

func (p *poller) stop() { p.afterRound(func(any) error { return gnetErrors.ErrEngineShutdown }) }
