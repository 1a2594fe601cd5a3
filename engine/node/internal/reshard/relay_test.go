package reshard_test

import (
	"bytes"
	"io"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// A relay stands before a target, and stops each RESTORE until the test lets it pass.
type relay struct {
	port        string
	arrived     chan struct{}
	pass        chan struct{}
	connections atomic.Int64
}

func portOf(addr string) string {
	_, port, _ := net.SplitHostPort(addr)
	return port
}

func newRelay(t *testing.T, target string) *relay {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := &relay{port: portOf(listener.Addr().String()), arrived: make(chan struct{}, 100), pass: make(chan struct{})}
	var running sync.WaitGroup
	t.Cleanup(func() {
		listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for source, err := listener.Accept(); err == nil; source, err = listener.Accept() {
			r.connections.Add(1)
			onward, err := new(net.Dialer).DialContext(t.Context(), "tcp", target)
			if err != nil {
				source.Close()
				continue
			}
			running.Go(func() { r.forward(t.Context().Done(), source, onward) })
			running.Go(func() {
				_, _ = io.Copy(source, onward)
				source.Close()
			})
			running.Go(func() {
				<-t.Context().Done()
				onward.Close()
			})
		}
	})
	return r
}

func (r *relay) forward(done <-chan struct{}, source, onward net.Conn) {
	defer onward.Close()
	buffer := make([]byte, 1<<16)
	for n, err := source.Read(buffer); err == nil; n, err = source.Read(buffer) {
		if bytes.Contains(buffer[:n], []byte("RESTORE")) {
			r.arrived <- struct{}{}
			select {
			case <-r.pass:
			case <-done:
				return
			}
		}
		_, _ = onward.Write(buffer[:n])
	}
}

// migrate returns a request that sends keys through the relay.
func (r *relay) migrate(milliseconds int, keys ...string) []string {
	return append([]string{"MIGRATE", "127.0.0.1", r.port, "", "0", strconv.Itoa(milliseconds), "KEYS"}, keys...)
}
