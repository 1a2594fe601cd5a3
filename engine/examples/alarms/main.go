// Alarms shows state for each connection, timers, pushes, a reply from another goroutine, and a
// graceful stop.
//
//	go run ./engine/examples/alarms 127.0.0.1:6380
//	redis-cli -3 -p 6380
//
// ALARM ms text pushes the text after a delay, and replaces the connection's earlier alarm. SLEEP ms
// answers after one.
package main

import (
	"context"
	"log"
	"net"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: alarms host:port")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	listener, err := net.Listen("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	h := new(handler)
	h.mux.HandleFunc("ALARM ms text", alarm)
	h.mux.HandleFunc("SLEEP ms", sleep)
	err = (&engine.Server{Handler: h}).Serve(ctx, listener)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

type handler struct{ mux engine.ServeMux }

func (h *handler) Open(c *engine.Conn) engine.Session {
	return &session{Session: h.mux.Open(c), cancelAlarm: func() {}}
}

// A session is used only on its connection's loop, so it needs no lock.
type session struct {
	engine.Session
	cancelAlarm func()
}

func (s *session) Close() { s.cancelAlarm() }

func alarm(c *engine.Conn, request resp.Request) {
	delay, ok := readDelay(c, request[1])
	if !ok {
		return
	}
	message := resp.Writer{RESP3: c.Reply().RESP3}
	message.Push(2)
	message.BulkString("alarm")
	message.Bulk(request[2]) // A copy: the request's bytes are gone once this function returns.

	s := c.Session().(*session)
	s.cancelAlarm()
	s.cancelAlarm = c.AfterFunc(delay, func() { c.Push(message.Bytes()) })
	c.Reply().OK()
}

func sleep(c *engine.Conn, request resp.Request) {
	if delay, ok := readDelay(c, request[1]); ok {
		reply := c.Defer()
		go func() {
			time.Sleep(delay) // Whatever blocks belongs on a goroutine, and not on the loop.
			reply.Answer((*resp.Writer).OK)
		}()
	}
}

func readDelay(c *engine.Conn, arg []byte) (time.Duration, bool) {
	ms, ok := resp.ParseInt(arg)
	if !ok || ms < 0 || ms > time.Hour.Milliseconds() {
		c.Reply().Error("ERR the delay must be from 0 to 3600000 milliseconds")
		return 0, false
	}
	return time.Duration(ms) * time.Millisecond, true
}
