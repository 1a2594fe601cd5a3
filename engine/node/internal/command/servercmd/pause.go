package servercmd

import (
	"context"
	"sync"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// A pause is CLIENT PAUSE's. While it lasts, another can only make it longer or stricter.
type pause struct {
	server *command.Server

	mu    sync.Mutex
	until time.Time
	timer *time.Timer
}

func newPause(s *command.Server) *pause {
	p := &pause{server: s}
	p.timer = time.AfterFunc(time.Hour, p.endIfDue)
	p.timer.Stop()
	context.AfterFunc(s.Context(), func() { p.timer.Stop() })
	return p
}

// begin has the whole store locked, so no command that it holds back is still running when it replies.
func (p *pause) begin(c *command.Call) error {
	restriction := command.PausedEntirely
	switch options := c.Args[3:]; {
	case len(options) > 1:
		return c.BadSubcommand()
	case len(options) == 0 || command.Is(options[0], "all"):
	case command.Is(options[0], "write"):
		restriction = command.PausedByClient
	default:
		return command.Error("ERR CLIENT PAUSE mode must be WRITE or ALL")
	}
	length, err := c.TimeoutMilliseconds(c.Args[2])
	if err != nil {
		return err
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(length); until.After(p.until) {
		p.until = until
	}
	p.server.Impose(restriction, "")
	p.timer.Reset(time.Until(p.until))
	c.Reply.OK()
	return nil
}

func (p *pause) cancel(c *command.Call) error {
	p.mu.Lock()
	p.until = time.Time{}
	p.mu.Unlock()
	p.endIfDue()
	c.Reply.OK()
	return nil
}

func (p *pause) endIfDue() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !time.Now().Before(p.until) {
		p.server.Lift(command.PausedByClient | command.PausedEntirely)
	}
}
