package testbed

import (
	"io"
	"net"
	"sync"
	"testing"
)

// A Relay forwards connections to a server, so that a test can break them.
type Relay struct {
	Port string

	mu    sync.Mutex
	cut   bool
	limit int64
	conns []net.Conn
}

// StartRelay forwards a free port to addr until the test ends.
func StartRelay(t testing.TB, addr string) *Relay {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(Host), Port: FreePort(t)})
	if err != nil {
		t.Fatal(err)
	}
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	r := &Relay{Port: port}
	var running sync.WaitGroup
	running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { r.forward(client, addr) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		r.Cut()
		running.Wait()
	})
	return r
}

func (r *Relay) forward(client net.Conn, addr string) {
	defer client.Close()
	server, err := new(net.Dialer).Dial("tcp", addr)
	if err != nil {
		return
	}
	defer server.Close()
	r.mu.Lock()
	cut, replies := r.cut, io.Reader(server)
	if r.limit > 0 {
		replies = io.LimitReader(server, r.limit)
	}
	r.conns = append(r.conns, client, server)
	r.mu.Unlock()
	if cut {
		return
	}
	go func() {
		_, _ = io.Copy(server, client) // Any end of it ends the connection.
		server.Close()
	}()
	_, _ = io.Copy(client, replies)
}

// Cut closes every connection, and each new one until Mend.
func (r *Relay) Cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.conns {
		conn.Close()
	}
	r.cut, r.conns = true, nil
}

// CutAfter makes each new connection break once the server has sent so many bytes, until Mend.
func (r *Relay) CutAfter(bytes int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.limit = bytes
}

// Mend lets new connections through again.
func (r *Relay) Mend() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cut, r.limit = false, 0
}
