package reactor

import (
	"log/slog"
	"net"
	"testing"
	"time"
)

// A script answers any input by doing something to its connection, and reports its end if it can.
type script struct {
	conn   *Conn
	greet  func(*Conn)
	do     func(*Conn)
	closed chan error
}

func (s *script) OnOpen(c *Conn) {
	if s.conn = c; s.greet != nil {
		s.greet(c)
	}
}

func (s *script) OnInput(data []byte) int {
	s.do(s.conn)
	return len(data)
}

func (s *script) OnDrain() {}

func (s *script) OnClose(err error) {
	if s.closed != nil {
		s.closed <- err
	}
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startLoops(t *testing.T, n int) []*Loop {
	r, err := Start(n, slog.New(slog.DiscardHandler))
	noError(t, err)
	t.Cleanup(r.Stop)
	return r.Loops()
}

func listenTCP(t *testing.T) *net.TCPListener {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	noError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func dialTCP(t *testing.T, to net.Addr) net.Conn {
	client, err := net.Dial("tcp", to.String())
	noError(t, err)
	t.Cleanup(func() { client.Close() })
	noError(t, client.SetDeadline(time.Now().Add(time.Minute)))
	return client
}

func tcpPair(t *testing.T) (client, server net.Conn) {
	listener := listenTCP(t)
	defer listener.Close()
	client = dialTCP(t, listener.Addr())
	server, err := listener.Accept()
	noError(t, err)
	return client, server
}
