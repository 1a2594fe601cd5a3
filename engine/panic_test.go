package engine_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// A saboteur panics in whichever callback a request names, and in every Close.
type saboteur struct {
	origin string
	inOpen atomic.Bool
}

type saboteurSession struct{ engine.Session }

func (saboteurSession) Close() { panic("in Close") }

func (s *saboteur) Open(c *engine.Conn) engine.Session {
	if s.inOpen.Swap(false) {
		panic("in Open")
	}
	return saboteurSession{engine.HandlerFunc(s.serve).Open(c)}
}

func (s *saboteur) serve(c *engine.Conn, request resp.Request) {
	boom := func() { panic("in a callback") }
	switch string(request[0]) {
	case "DO":
		go c.Do(boom)
	case "TIMER":
		c.AfterFunc(time.Millisecond, boom)
	case "RECEIVER":
		u := c.Dial(engine.UpstreamConfig{Address: s.origin})
		u.Send(resp.AppendRequest(nil, "ECHO", "a"), engine.ReceiverFunc(func([]byte, error) { boom() }))
		u.Forward(c, resp.Request{[]byte("IGNORED")})
	case "POST-IT":
		c.Post(boom)
		c.Close()
	default:
		toy(c, request)
	}
}

func TestAPanicCostsOnlyItsConnection(t *testing.T) {
	t.Parallel()
	handler := new(saboteur)
	_, handler.origin = transport{}.serve(t, toy)
	server, address := transport{}.serve(t, handler)
	var bystanders []wire // One for each loop.
	checkBystanders := func() {
		for _, w := range bystanders {
			w.send("ECHO alive\r\n")
			w.expect(`"alive"`)
		}
	}
	for range server.Loops {
		bystanders = append(bystanders, transport{}.connect(t, address))
		checkBystanders()
	}

	handler.inOpen.Store(true)
	transport{}.connect(t, address).expectClose()
	for _, request := range []string{"PANIC", "DO", "TIMER", "POST-IT"} {
		victim := transport{}.connect(t, address)
		victim.send(request + "\r\n")
		victim.expectClose()
		checkBystanders()
	}
	await(t, "the victims are counted out", func() bool { return server.Stats().Clients == int64(len(bystanders)) })

	t.Log("a receiver's panic costs the upstream, and the requests behind it are told")
	bystanders[0].send("RECEIVER\r\n")
	bystanders[0].expect("-ERR " + handler.origin + ": the connection's handler panicked")
	checkBystanders()
}
