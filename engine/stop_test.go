package engine_test

import (
	"context"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// A procrastinator puts off DEFER and PARK, and hands the test the functions that answer them.
type procrastinator chan func()

func (p procrastinator) Open(c *engine.Conn) engine.Session {
	return engine.HandlerFunc(p.serve).Open(c)
}

func (p procrastinator) serve(c *engine.Conn, request resp.Request) {
	switch string(request[0]) {
	case "DEFER":
		reply := c.Defer()
		p <- func() { reply.Answer((*resp.Writer).OK) }
	case "PARK":
		c.Park()
		p <- func() {
			c.Do(func() {
				c.Reply().OK()
				c.Resume()
			})
		}
	default:
		toy(c, request)
	}
}

func TestAStoppingServerWaitsForLateReplies(t *testing.T) {
	for _, request := range []string{"DEFER", "PARK"} {
		t.Run(request, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "s")
			listener, err := new(net.ListenConfig).Listen(t.Context(), "unix", path)
			noError(t, err)
			answers := make(procrastinator, 1)
			ctx, stop := context.WithCancel(t.Context())
			stopped := make(chan error, 1)
			go func() { stopped <- (&engine.Server{Handler: answers, Loops: 1}).Serve(ctx, listener) }()

			idle, waiting := transport{}.connect(t, path), transport{}.connect(t, path)
			idle.send("ECHO a\r\n")
			idle.expect(`"a"`)
			waiting.send(request + "\r\n")
			answer := <-answers
			stop()
			idle.expectClose()
			answer()
			waiting.expect("+OK")
			waiting.expectClose()
			noError(t, <-stopped)
		})
	}
}

func TestALateReplyDoesNotLiftTheBoundOnInput(t *testing.T) {
	for _, request := range []string{"DEFER", "PARK"} {
		server, address := transport{}.serve(t, make(procrastinator, 1))
		server.SetLimits(engine.Limits{MaxInputBytes: 100})
		c := transport{}.connect(t, address)
		c.send(request + "\r\n*1\r\n$1000\r\n" + strings.Repeat("x", 200))
		c.expectClose()
	}
}
