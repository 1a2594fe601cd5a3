package proxy_test

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/proxy"
	"github.com/kithdb/kith/internal/testbed"
)

// In a cluster of three, the keys b, c and a are on the first, second and third node.

func TestMain(m *testing.M) {
	// These tests mostly wait for processes, so more of them than cores can run at once.
	if err := flag.Set("test.parallel", "4"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listen(t *testing.T, address string) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	must(t, err)
	return listener
}

// A front is a proxy that serves until its test ends.
type front struct {
	t    *testing.T
	addr string
	stop func()
}

func startProxy(t *testing.T, config proxy.Config, seeds ...string) front {
	t.Helper()
	config.Seeds, config.Loops = seeds, 2
	config.Logger = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	if config.Timeout == 0 {
		config.Timeout = testbed.Patience
	}
	listener, done := listen(t, "127.0.0.1:0"), make(chan struct{})
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	go func() {
		defer close(done)
		if err := proxy.Serve(ctx, config, listener); err != nil {
			t.Error(err)
		}
	}()
	f := front{t, listener.Addr().String(), func() { cancel(); <-done }}
	t.Cleanup(f.stop)
	return f
}

// startCluster runs three Kith primaries behind a proxy.
func startCluster(t *testing.T) (front, []*testbed.Server) {
	t.Helper()
	nodes := testbed.StartCluster(t, testbed.Kith, testbed.Kith, testbed.Kith)
	return startProxy(t, proxy.Config{}, nodes[0].Addr()), nodes
}

func addReplica(t *testing.T, primary *testbed.Server, nodes ...*testbed.Server) *testbed.Server {
	t.Helper()
	replica := testbed.StartNode(t, testbed.Kith)
	must(t, testbed.AddReplica(t.Context(), replica, primary, nodes...))
	return replica
}

// A client is a connection whose commands are written as words.
type client struct {
	*testbed.Conn
	t *testing.T
}

func connect(t *testing.T, addr string) client {
	t.Helper()
	return client{testbed.Connect(t, addr), t}
}

func (f front) connect() client {
	f.t.Helper()
	return connect(f.t, f.addr)
}

// play sends the commands of a script in one write, and checks the replies. Each line is a command,
// an arrow, and its reply, in which "…" stands for the rest.
func (c client) play(script string) {
	c.t.Helper()
	var requests [][]string
	var wants []string
	for line := range strings.Lines(strings.TrimSpace(script)) {
		request, want, _ := strings.Cut(line, "→")
		requests, wants = append(requests, strings.Fields(request)), append(wants, strings.TrimSpace(want))
	}
	replies, err := c.Client.Pipeline(requests...)
	must(c.t, err)
	for i, reply := range replies {
		if !matches(reply.String(), wants[i]) {
			c.t.Errorf("%q:\n got %s\nwant %s", requests[i], reply, wants[i])
		}
	}
}

func (c client) send(command string) {
	c.t.Helper()
	c.Send(strings.Fields(command)...)
}

func (c client) expect(wants ...string) {
	c.t.Helper()
	for _, want := range wants {
		if got := c.Receive().String(); !matches(got, want) {
			c.t.Fatalf("received %s\n    want %s", got, want)
		}
	}
}

// await repeats a command until it has the reply.
func (c client) await(command, want string) {
	c.t.Helper()
	testbed.Eventually(c.t, func() error {
		if got := c.Do(strings.Fields(command)...).String(); !matches(got, want) {
			return fmt.Errorf("%s gives %s, want %s", command, got, want)
		}
		return nil
	})
}

// awaitInfo waits until INFO has a text.
func (c client) awaitInfo(text string) {
	c.t.Helper()
	testbed.Eventually(c.t, func() error {
		if info := c.Do("INFO").Text; !strings.Contains(info, text) {
			return fmt.Errorf("no %q in\n%s", text, info)
		}
		return nil
	})
}

func (c client) figure(field string) int {
	c.t.Helper()
	n, err := strconv.Atoi(testbed.InfoFields(c.Do("INFO", "proxy").Text)[field])
	must(c.t, err)
	return n
}

func matches(got, want string) bool {
	prefix, open := strings.CutSuffix(want, "…")
	return got == want || open && strings.HasPrefix(got, prefix)
}

func do(t *testing.T, node *testbed.Server, format string, args ...any) string {
	t.Helper()
	text, err := node.Text(strings.Fields(fmt.Sprintf(format, args...))...)
	must(t, err)
	return text
}

// A migration is the slot of a key, on its way between two nodes.
type migration struct {
	t        *testing.T
	slot     uint16
	from, to *testbed.Server
}

func startMigration(t *testing.T, key string, from, to *testbed.Server) migration {
	t.Helper()
	m := migration{t, commands.Slot([]byte(key)), from, to}
	do(t, to, "CLUSTER SETSLOT %d IMPORTING %s", m.slot, do(t, from, "CLUSTER MYID"))
	do(t, from, "CLUSTER SETSLOT %d MIGRATING %s", m.slot, do(t, to, "CLUSTER MYID"))
	return m
}

func (m migration) move(keys ...string) migration {
	m.t.Helper()
	for _, key := range keys {
		do(m.t, m.from, "MIGRATE %s %d %s 0 60000", testbed.Host, m.to.Port, key)
	}
	return m
}

func (m migration) finish() {
	m.t.Helper()
	for _, node := range []*testbed.Server{m.to, m.from} {
		do(m.t, node, "CLUSTER SETSLOT %d NODE %s", m.slot, do(m.t, m.to, "CLUSTER MYID"))
	}
}

func atLeast(want, got int) error {
	if got < want {
		return fmt.Errorf("the count is %d, want at least %d", got, want)
	}
	return nil
}
