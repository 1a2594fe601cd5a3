package testbed

import (
	"context"
	"crypto/tls"
	"errors"
	"os"
	"testing"

	"github.com/kithdb/kith/codec/resp"
)

// Need skips the test unless the products are installed. When CI is set it fails the test
// instead, so that a green run there means that everything ran.
func Need(t testing.TB, products ...Product) {
	t.Helper()
	for _, p := range products {
		_, err := p.Program("server")
		if errors.Is(err, ErrNotInstalled) && os.Getenv("CI") == "" {
			t.Skip(err)
		}
		must(t, err)
	}
}

// Start runs a standalone server until the test ends.
func Start(t testing.TB, p Product, args ...string) *Server {
	t.Helper()
	return StartWith(t, Options{Product: p, Args: args})
}

// StartNode runs a cluster node, alone and without slots, until the test ends.
func StartNode(t testing.TB, p Product, args ...string) *Server {
	t.Helper()
	return StartWith(t, Options{Product: p, Cluster: true, Args: args})
}

// StartWith runs a server until the test ends. A crash fails the test, and a failed test shows
// the end of the server's log.
func StartWith(t testing.TB, opts Options) *Server {
	t.Helper()
	Need(t, opts.Product)
	s, err := Launch(t.Context(), opts)
	must(t, err)
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
		if log := s.Log(); t.Failed() {
			const shownBytes = 16 << 10
			t.Logf("log of %s:\n%s", s, log[max(0, len(log)-shownBytes):])
		}
	})
	return s
}

// StartCluster runs a node of each product listed, and joins them with [FormCluster].
func StartCluster(t testing.TB, products ...Product) []*Server {
	t.Helper()
	nodes := make([]*Server, len(products))
	for i, p := range products {
		nodes[i] = StartNode(t, p)
	}
	must(t, FormCluster(t.Context(), nodes...))
	return nodes
}

// FreePort returns a port that, with its bus port, is the test's until it ends.
func FreePort(t testing.TB) int {
	t.Helper()
	port, release, err := ReservePorts(1)
	must(t, err)
	t.Cleanup(release)
	return port
}

// Run runs one of a product's programs, such as "cli" or "benchmark", and returns its output.
// It fails the test unless the program succeeds within [Patience].
func Run(t testing.TB, p Product, program string, args ...string) string {
	t.Helper()
	Need(t, p)
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	out, err := p.Run(ctx, program, args...)
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return out
}

// Eventually fails the test with check's last error unless it returns nil within [Patience].
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	must(t, Await(t.Context(), check))
}

// A Conn is a [Client] that fails its test when the connection does.
type Conn struct {
	Client *Client
	t      testing.TB
}

// Connect opens a connection to host:port that lasts until the test ends.
func Connect(t testing.TB, addr string) *Conn {
	t.Helper()
	return ConnectTLS(t, addr, nil)
}

// ConnectTLS is Connect by way of [DialTLS].
func ConnectTLS(t testing.TB, addr string, config *tls.Config) *Conn {
	t.Helper()
	c, err := DialTLS(addr, config)
	must(t, err)
	t.Cleanup(func() { c.Close() })
	return &Conn{Client: c, t: t}
}

// Do sends a command and returns its reply.
func (c *Conn) Do(args ...string) resp.Value {
	c.t.Helper()
	reply, err := c.Client.Do(args...)
	if err != nil {
		c.t.Fatalf("%.100q: %v", args, err)
	}
	return reply
}

// Want sends a command and checks its reply, written as [resp.Value.String] does.
func (c *Conn) Want(want string, args ...string) {
	c.t.Helper()
	if got := c.Do(args...).String(); got != want {
		c.t.Errorf("%.100q:\n got %s\nwant %s", args, got, want)
	}
}

// Send sends a command without waiting for its reply.
func (c *Conn) Send(args ...string) {
	c.t.Helper()
	must(c.t, c.Client.Send(args...))
}

// Receive returns the next reply or push.
func (c *Conn) Receive() resp.Value {
	c.t.Helper()
	value, err := c.Client.Receive()
	must(c.t, err)
	return value
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
