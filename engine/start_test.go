package engine_test

import (
	"context"
	"net"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// A program whose start-up has failed relies on this to release its ports without answering anyone.
func TestAServerThatIsStoppedAlreadyAcceptsNobody(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	server := &engine.Server{Handler: engine.HandlerFunc(func(*engine.Conn, resp.Request) {})}
	if err := server.Serve(ctx, unusedListener{listener, t}); err != nil {
		t.Error(err)
	}
	if listener.Close() == nil {
		t.Error("the listener was left open")
	}
}

func TestAServerSaysWhichFieldIsWrong(t *testing.T) {
	for field, server := range map[string]*engine.Server{"Handler": {}, "Loops": {Handler: toy, Loops: -1}} {
		if err := server.Serve(t.Context()); err == nil || !strings.Contains(err.Error(), field) {
			t.Errorf("got %v, want an error about %s", err, field)
		}
	}
}

type unusedListener struct {
	net.Listener
	t *testing.T
}

func (l unusedListener) Accept() (net.Conn, error) {
	l.t.Error("the server tried to accept a connection")
	return nil, net.ErrClosed
}
