package engine_test

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

// relay answers PING itself, and forwards the rest over one upstream for each loop.
func relay(config engine.UpstreamConfig) engine.HandlerFunc {
	var upstreams [2]*engine.Upstream
	return func(c *engine.Conn, request resp.Request) {
		if string(request[0]) == "PING" {
			c.Reply().Status("PONG")
			return
		}
		if u := upstreams[c.Loop()]; u == nil || u.Err() != nil {
			upstreams[c.Loop()] = c.Dial(config)
		}
		upstreams[c.Loop()].Forward(c, request)
	}
}

func TestDeferredRepliesKeepTheOrderOfTheRequests(t *testing.T) {
	t.Parallel()
	deferred := make(chan *engine.Deferred, 3)
	_, address := transport{}.serve(t, engine.HandlerFunc(func(c *engine.Conn, request resp.Request) {
		if string(request[0]) == "LATER" {
			deferred <- c.Defer()
		} else {
			toy(c, request)
		}
	}))
	c := testbed.Connect(t, address)
	if err := c.Client.SendRaw([]byte("ECHO a\r\nLATER\r\nECHO b\r\nLATER\r\nLATER\r\nQUIT\r\n")); err != nil {
		t.Fatal(err)
	}
	all := []*engine.Deferred{<-deferred, <-deferred, <-deferred}
	for _, i := range []int{2, 0, 1} {
		all[i].Answer(func(w *resp.Writer) { w.Int(int64(i)) })
	}
	for _, want := range []string{`"a"`, ":0", `"b"`, ":1", ":2", "+OK"} {
		if got := c.Receive().String(); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	if _, err := c.Client.Receive(); !errors.Is(err, io.EOF) {
		t.Errorf("after QUIT: %v", err)
	}
}

func TestALongPipelineIsForwardedInOrderEvenAfterAHalfClose(t *testing.T) {
	t.Parallel()
	overEachTransport(t, func(t *testing.T, over transport) {
		_, origin := over.serve(t, toy)
		_, address := transport{}.serve(t, relay(engine.UpstreamConfig{Address: origin, TLSConfig: over.config, Greeting: [][]string{{"ECHO", "hello"}}}))
		var requests, want strings.Builder
		for i := range 3000 {
			text := strings.Repeat("x", i)
			fmt.Fprintf(&requests, "*2\r\n$4\r\nECHO\r\n$%d\r\n%s\r\nPING\r\n", i, text)
			fmt.Fprintf(&want, "$%d\r\n%s\r\n+PONG\r\n", i, text)
		}
		conn := dialPlain(t, address)
		if _, err := io.WriteString(conn, requests.String()); err != nil {
			t.Fatal(err)
		}
		_ = conn.CloseWrite()
		if got, err := io.ReadAll(conn); err != nil || string(got) != want.String() {
			t.Errorf("got %d bytes, want %d: %v", len(got), want.Len(), err)
		}
	})
}

func dialPlain(t *testing.T, address string) *net.TCPConn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(testbed.Patience))
	return conn.(*net.TCPConn)
}

func TestAFailedRequestSaysWhetherItWasSent(t *testing.T) {
	t.Parallel()
	_, origin := transport{}.serve(t, engine.HandlerFunc(func(c *engine.Conn, request resp.Request) {
		if string(request[0]) == "AUTH" {
			c.Reply().Error("WRONGPASS no")
		} else {
			toy(c, request)
		}
	}))
	for name, test := range map[string]struct {
		config  engine.UpstreamConfig
		request string
		notSent bool
		cause   string
	}{
		"refused":  {engine.UpstreamConfig{Address: fmt.Sprint("127.0.0.1:", testbed.FreePort(t))}, "ECHO", true, "refused"},
		"greeting": {engine.UpstreamConfig{Address: origin, Greeting: [][]string{{"AUTH", "secret"}}}, "ECHO", true, "AUTH was refused: WRONGPASS no"},
		"mute":     {engine.UpstreamConfig{Address: origin, Greeting: [][]string{{"IGNORED"}}, Timeout: time.Millisecond}, "ECHO", true, "timeout"},
		"no TLS":   {engine.UpstreamConfig{Address: origin, TLSConfig: new(tls.Config), Timeout: 50 * time.Millisecond}, "ECHO", true, origin},
		"hung up":  {engine.UpstreamConfig{Address: origin}, "PANIC", false, origin},
		"silent":   {engine.UpstreamConfig{Address: origin}, "IGNORED", false, os.ErrDeadlineExceeded.Error()},
	} {
		outcome := make(chan error, 1)
		_, address := transport{}.serve(t, engine.HandlerFunc(func(c *engine.Conn, _ resp.Request) {
			u := c.Dial(test.config)
			send := func() {
				u.Send(resp.AppendRequest(nil, test.request, "x"), engine.ReceiverFunc(func(_ []byte, err error) { outcome <- err }))
			}
			if name != "silent" {
				send()
				return
			}
			u.Send(resp.AppendRequest(nil, "ECHO", "x"), engine.ReceiverFunc(func([]byte, error) {
				u.SetTimeout(time.Millisecond)
				send()
			}))
		}))
		testbed.Connect(t, address).Send("GO")
		if err := <-outcome; err == nil || errors.Is(err, engine.ErrNotSent) != test.notSent || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnUpstreamThatDoesNotReadHoldsItsClientBack(t *testing.T) {
	t.Parallel()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	server, address := transport{}.serve(t, relay(engine.UpstreamConfig{Address: listener.Addr().String()}))
	const count = 200
	request := resp.AppendRequest(nil, "SET", strings.Repeat("x", 256<<10))
	conn := dialPlain(t, address)
	var blocked atomic.Bool
	go func() {
		for range count {
			for rest := request; len(rest) > 0; {
				_ = conn.SetWriteDeadline(time.Now().Add(200 * time.Millisecond))
				n, err := conn.Write(rest)
				if rest = rest[n:]; errors.Is(err, os.ErrDeadlineExceeded) {
					blocked.Store(true)
				} else if err != nil {
					return
				}
			}
		}
	}()
	await(t, "the client cannot write", blocked.Load)
	if read := server.Stats().BytesIn; read > 20<<20 {
		t.Errorf("the server has read %d bytes that it cannot pass on", read)
	}

	origin, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = origin.Close() }()
	got := make([]byte, len(request))
	for range count {
		if _, err := io.ReadFull(origin, got); err != nil || string(got) != string(request) {
			t.Fatal("a request was damaged: ", err)
		}
		_, _ = io.WriteString(origin, "+OK\r\n")
	}
	if _, err := io.ReadFull(conn, got[:5*count]); err != nil || string(got[:5*count]) != strings.Repeat("+OK\r\n", count) {
		t.Error("replies were lost: ", err)
	}
}
