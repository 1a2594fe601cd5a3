package player

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/wire"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// A wait is a blocking command under way. Its other fields may be read once done is closed.
type wait struct {
	done  chan struct{}
	reply resp.Value
	err   error
	slot  *resp.Value // where the transcript wants the reply
}

// block sends a command that may block, and returns once the server has answered or parked it.
func (p *player) block(command workload.Command, slot *resp.Value) error {
	if err := p.release(command.Conn); err != nil {
		return err
	}
	c, err := p.client(command.Conn)
	if err != nil {
		return err
	}
	if _, err := c.Send(command.Args); err != nil {
		return err
	}
	w := &wait{done: make(chan struct{}), slot: slot}
	c.waiting = w
	go func() {
		defer close(w.done)
		w.reply, w.err = c.Read()
	}()
	return p.awaitWaiters()
}

// awaitWaiters returns once every waiter is either blocked where its keys are, or has its reply.
func (p *player) awaitWaiters() error {
	if p.nodes != nil {
		return await("blocked_clients", p.unanswered, p.nodes...)
	}
	return await("blocked_clients", p.unanswered, p.control)
}

func (p *player) unanswered() (count int) {
	for _, c := range p.clients {
		if c.waiting != nil && !c.waiting.answered() {
			count++
		}
	}
	return count
}

func (w *wait) answered() bool {
	select {
	case <-w.done:
		return true
	default:
		return false
	}
}

// release collects the reply to a client's blocking command, timing it out if it has none yet.
func (p *player) release(name workload.Conn) error {
	c := p.clients[name]
	w := c.waiting
	switch {
	case w == nil:
		return nil
	case p.HangUpWaiters:
		if err := p.awaitWaiters(); err != nil {
			return err
		}
		if !w.answered() {
			*w.slot = timedOut(p.protocol)
			return p.hangUp(name)
		}
	default:
		if _, err := p.control.Must("CLIENT", "UNBLOCK", c.id); err != nil {
			return err
		}
	}
	<-w.done
	c.waiting, *w.slot = nil, w.reply
	return w.err
}

func timedOut(protocol int) resp.Value {
	if protocol == 3 {
		return resp.Value{Kind: resp.KindNull, Null: true}
	}
	return resp.Value{Kind: resp.KindArray, Null: true}
}

// hangUp drops a connection along with whatever it had not yet read.
func (p *player) hangUp(name workload.Conn) error {
	p.clients[name].Close()
	delete(p.clients, name)
	return p.awaitHangups()
}

func (p *player) awaitHangups() error {
	if err := await("connected_clients", func() int { return len(p.clients) + 1 }, p.control); err != nil {
		return err
	}
	// A proxy has by now closed what it held for them, which a node sees no later than this.
	for _, node := range p.nodes {
		if _, err := node.Must("PING"); err != nil {
			return err
		}
	}
	return nil
}

// await polls a field of INFO until its sum over the servers is as expected.
func await(field string, expected func() int, servers ...*wire.Conn) error {
	start := time.Now()
	for {
		want, got := expected(), 0
		for _, server := range servers {
			info, err := server.Must("INFO", "clients")
			if err != nil {
				return err
			}
			_, rest, _ := strings.Cut(info.Text, "\n"+field+":")
			text, _, _ := strings.Cut(rest, "\r")
			n, err := strconv.Atoi(text)
			if err != nil {
				return fmt.Errorf("INFO gives %s as %q", field, text)
			}
			got += n
		}
		if got == want {
			return nil
		}
		if time.Since(start) > wire.Patience {
			return fmt.Errorf("INFO gives %s as %d instead of %d", field, got, want)
		}
		time.Sleep(time.Since(start) / 8)
	}
}
