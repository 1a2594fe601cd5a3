package engine_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

// toy has one command for each thing that a handler can do.
var toy engine.HandlerFunc = func(c *engine.Conn, request resp.Request) {
	w := c.Reply()
	switch string(request[0]) {
	case "ECHO":
		w.Bulk(request[1])
	case "FILL":
		size, _ := resp.ParseInt(request[1])
		w.Bulk(make([]byte, size))
	case "LATER":
		c.Park()
		c.AfterFunc(5*time.Millisecond, func() {
			go c.Do(func() {
				w.Status("DONE")
				c.Resume()
			})
		})
	case "LIMIT":
		hard, _ := resp.ParseInt(request[1])
		soft, _ := resp.ParseInt(request[2])
		c.SetOutputLimit(engine.OutputLimit{HardBytes: int(hard), SoftBytes: int(soft), SoftFor: time.Millisecond})
	case "PUSH":
		count, _ := resp.ParseInt(request[1])
		padding := string(request[2])
		go func() {
			for i := range count {
				c.Push(resp.AppendRequest(nil, fmt.Sprint(i), padding))
			}
		}()
	case "QUIT":
		w.OK()
		c.Close()
	case "PANIC":
		panic("on request")
	}
}

// A transport is plain TCP, or TLS with this configuration on both sides.
type transport struct{ config *tls.Config }

func overEachTransport(t *testing.T, test func(*testing.T, transport)) {
	t.Helper()
	t.Run("plain", func(t *testing.T) { test(t, transport{}) })
	t.Run("TLS", func(t *testing.T) { test(t, transport{testbed.NewAuthority(t).Config()}) })
}

func (over transport) serve(t *testing.T, handler engine.Handler) (*engine.Server, string) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if over.config != nil {
		listener = engine.TLSListener(listener, over.config)
	}
	server := &engine.Server{Handler: handler, Loops: 2, Logger: slog.New(slog.DiscardHandler)}
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx, listener) }()
	t.Cleanup(func() {
		stop()
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	return server, listener.Addr().String()
}

type halfCloser interface {
	net.Conn
	CloseWrite() error
}

type wire struct {
	halfCloser
	t       *testing.T
	replies *resp.Reader
}

func (over transport) connect(t *testing.T, address string) wire {
	t.Helper()
	network := "tcp"
	if filepath.IsAbs(address) {
		network = "unix"
	}
	conn, err := new(net.Dialer).DialContext(t.Context(), network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	if over.config != nil {
		secured := tls.Client(conn, over.config)
		noError(t, secured.HandshakeContext(t.Context()))
		return wire{secured, t, resp.NewReader(secured)}
	}
	plain, _ := conn.(halfCloser)
	return wire{plain, t, resp.NewReader(conn)}
}

func (w wire) send(text string) {
	w.t.Helper()
	if _, err := io.WriteString(w, text); err != nil {
		w.t.Fatal(err)
	}
}

func (w wire) expect(replies ...string) {
	w.t.Helper()
	for _, want := range replies {
		if got, err := w.replies.Read(); err != nil || got.String() != want {
			w.t.Fatalf("got %.80v, %v; want %.80s", got, err, want)
		}
	}
}

func (w wire) expectLength(want int) {
	w.t.Helper()
	if got, err := w.replies.Read(); err != nil || len(got.Text) != want {
		w.t.Fatalf("got %d bytes, %v; want %d", len(got.Text), err, want)
	}
}

func (w wire) expectClose() {
	w.t.Helper()
	var timeout net.Error
	if got, err := w.replies.Read(); err == nil || errors.As(err, &timeout) && timeout.Timeout() {
		w.t.Fatalf("got %.80v, %v; want the connection closed", got, err)
	}
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func TestPipelineKeepsItsOrderAcrossParking(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		_, address := over.serve(t, toy)
		client := over.connect(t, address)
		var (
			requests strings.Builder
			want     []string
		)
		for i := range 1000 {
			if i%97 == 0 {
				requests.WriteString("LATER\r\n\r\n")
				want = append(want, "+DONE")
			}
			requests.Write(resp.AppendRequest(nil, "ECHO", fmt.Sprint(i)))
			want = append(want, fmt.Sprintf(`"%d"`, i))
		}
		client.send(requests.String() + "*2\r\n$4\r\nECHO\r\n$4\r\nla")
		client.expect(want...)
		client.send("st\r\n")
		client.expect(`"last"`)
	})
}

func TestLargeRequestAndReply(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		server, address := over.serve(t, toy)
		client := over.connect(t, address)
		value := strings.Repeat("0123456789abcdef", 1<<20)
		request := resp.AppendRequest(nil, "ECHO", value)
		client.send(string(request))
		if got, err := client.replies.Read(); err != nil || got.Text != value {
			t.Fatalf("got %d bytes, %v; want the %d that were sent", len(got.Text), err, len(value))
		}
		if got := server.Stats().BytesIn; got != int64(len(request)) {
			t.Errorf("counted %d bytes in, want %d", got, len(request))
		}
	})
}

func TestHalfClosedClientGetsItsReplies(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		_, address := over.serve(t, toy)
		client := over.connect(t, address)
		client.send("LATER\r\nFILL 16000000\r\nLATER\r\nECHO end\r\n")
		if err := client.CloseWrite(); err != nil {
			t.Fatal(err)
		}
		client.expect("+DONE")
		client.expectLength(16_000_000)
		client.expect("+DONE", `"end"`)
		client.expectClose()
	})
}

func TestCloseSendsQueuedRepliesFirst(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		_, address := over.serve(t, toy)
		client := over.connect(t, address)
		client.send("FILL 16000000\r\nQUIT\r\nECHO never\r\n")
		client.expectLength(16_000_000)
		client.expect("+OK")
		client.expectClose()
	})
}

func TestBadInputClosesOnlyItsConnection(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		_, address := over.serve(t, toy)
		bystander := over.connect(t, address)
		for input, replies := range map[string][]string{
			"ECHO a\r\n*1\r\n$x\r\n":             {`"a"`, "-ERR Protocol error: invalid bulk length"},
			"*1\r\n\r\n":                         {"-ERR Protocol error: expected '$', got ' '"},
			"POST / HTTP/1.1\r\n\r\nECHO a\r\n":  nil,
			"PUT /\r\nhost: x\r\n\r\nECHO a\r\n": nil,
			"PANIC\r\n":                          nil,
			"LATER\r\nPANIC\r\n":                 {"+DONE"},
		} {
			client := over.connect(t, address)
			client.send(input)
			client.expect(replies...)
			client.expectClose()
			bystander.send("ECHO alive\r\n")
			bystander.expect(`"alive"`)
		}
	})
}

func TestLimits(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		server, address := over.serve(t, toy)
		server.SetLimits(engine.Limits{MaxClients: 2, MaxBulkBytes: 5000, MaxInputBytes: 2000})
		first, second := over.connect(t, address), over.connect(t, address)
		await(t, "both are in", func() bool { return server.Stats().Clients == 2 })
		over.connect(t, address).expect("-ERR max number of clients reached")
		first.send("*1\r\n$5001\r\n")
		first.expect("-ERR Protocol error: invalid bulk length")
		second.send("*1\r\n$5000\r\n" + strings.Repeat("x", 3000))
		second.expectClose()
		await(t, "both have left", func() bool { return server.Stats().Clients == 0 })
		if stats := server.Stats(); stats.Accepted != 2 || stats.Rejected != 1 || stats.InputLimitCloses != 1 {
			t.Errorf("stats: %+v", stats)
		}
	})
}

func TestSlowReaderMeetsItsOutputLimit(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		server, address := over.serve(t, toy)
		for i, requests := range []string{
			"LIMIT 1000000 0\r\nFILL 20000000\r\n",
			"LIMIT 0 1000000\r\nFILL 20000000\r\n",
			"LIMIT 1000000 0\r\nPUSH 2000 " + strings.Repeat("x", 10_000) + "\r\n",
		} {
			over.connect(t, address).send(requests)
			await(t, "the client is dropped", func() bool { return server.Stats().OutputLimitCloses == int64(i+1) })
		}
	})
}

func TestClientThatDoesNotReadIsMadeToWait(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		const requests, size = 100, 1 << 20
		var served atomic.Int64
		server, address := over.serve(t, engine.HandlerFunc(func(c *engine.Conn, request resp.Request) {
			served.Add(1)
			toy(c, request)
		}))
		client := over.connect(t, address)
		fills := strings.Repeat(fmt.Sprintf("FILL %d\r\n", size), requests)
		client.send(fills)
		await(t, "serving has begun", func() bool { return served.Load() > 0 })
		client.send("\r\n")
		await(t, "the loop reads again", func() bool { return server.Stats().BytesIn > int64(len(fills)) })
		if served.Load() == requests {
			t.Fatal("every reply was queued")
		}
		for range requests {
			client.expectLength(size)
		}
	})
}

func TestPushesArriveInOrder(t *testing.T) {
	overEachTransport(t, func(t *testing.T, over transport) {
		_, address := over.serve(t, toy)
		client := over.connect(t, address)
		client.send("PUSH 5000 x\r\n")
		for i := range 5000 {
			client.expect(fmt.Sprintf(`["%d" "x"]`, i))
		}
	})
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
