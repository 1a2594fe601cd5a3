package player

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/tools/differ/internal/wire"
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
func (p *player) block(c *client, args []string, slot *resp.Value) error {
	if err := p.release(c); err != nil {
		return err
	}
	if _, err := c.Send(args); err != nil {
		return err
	}
	w := &wait{done: make(chan struct{}), slot: slot}
	c.waiting = w
	go func() {
		defer close(w.done)
		w.reply, w.err = c.Read()
	}()
	return p.await("blocked_clients", p.unanswered)
}

func (p *player) unanswered() (count int) {
	for _, c := range p.clients {
		if c.waiting == nil {
			continue
		}
		select {
		case <-c.waiting.done:
		default:
			count++
		}
	}
	return count
}

// release collects the reply to a client's blocking command, timing it out if it has none yet.
func (p *player) release(c *client) error {
	w := c.waiting
	if w == nil {
		return nil
	}
	if _, err := p.control.Must("CLIENT", "UNBLOCK", c.id); err != nil {
		return err
	}
	<-w.done
	c.waiting, *w.slot = nil, w.reply
	return w.err
}

// hangUp drops a connection along with whatever it had not yet read.
func (p *player) hangUp(name workload.Conn) error {
	p.clients[name].Close()
	delete(p.clients, name)
	return p.awaitHangups()
}

func (p *player) awaitHangups() error {
	return p.await("connected_clients", func() int { return len(p.clients) + 1 })
}

// await polls a field of INFO until it has the expected value.
func (p *player) await(field string, expected func() int) error {
	start := time.Now()
	for {
		want := strconv.Itoa(expected())
		info, err := p.control.Must("INFO", "clients")
		if err != nil {
			return err
		}
		_, rest, _ := strings.Cut(info.Text, "\n"+field+":")
		got, _, _ := strings.Cut(rest, "\r")
		if got == want {
			return nil
		}
		if got == "" || time.Since(start) > wire.Patience {
			return fmt.Errorf("INFO gives %s as %q instead of %s", field, got, want)
		}
		time.Sleep(time.Since(start) / 8)
	}
}
