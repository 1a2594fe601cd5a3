// Package nodetest starts Kith nodes inside a test, as net/http/httptest starts web servers. Each is a
// whole node, on ports of 127.0.0.1 that the system picks, with an empty directory and saving off. It
// stops when the test ends, and its warnings go to the test's log.
package nodetest

import (
	"log/slog"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node"
)

const (
	host = "127.0.0.1"
	// patience bounds each wait for a node. It is generous, as test machines are often overloaded.
	patience = time.Minute
)

// Start returns a standalone node. args are further settings, such as "--maxmemory", "10mb".
func Start(t testing.TB, args ...string) *node.Node {
	t.Helper()
	return start(t, nil, args)
}

// StartCluster returns primaries that share the slots equally, in order, once all of them serve.
func StartCluster(t testing.TB, primaries int, args ...string) []*node.Node {
	t.Helper()
	if primaries < 1 {
		t.Fatalf("nodetest: a cluster cannot have %d primaries", primaries)
	}
	var (
		nodes []*node.Node
		meet  []string
	)
	for i := range primaries {
		bus := listen(t)
		n := start(t, bus, slices.Concat([]string{"--cluster-enabled", "yes"}, args))
		nodes = append(nodes, n)
		first, last := i*commands.Slots/primaries, (i+1)*commands.Slots/primaries-1
		call(t, n, "CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(first), strconv.Itoa(last))
		if i == 0 {
			meet = []string{"CLUSTER", "MEET", host, portOf(n.Addr()), portOf(bus.Addr().String())}
		} else {
			call(t, n, meet...)
		}
	}
	deadline := time.Now().Add(patience)
	for _, n := range nodes {
		for !serves(call(t, n, "CLUSTER", "INFO")) {
			if time.Now().After(deadline) {
				t.Fatalf("nodetest: the cluster has not formed; %s sees\n%s", n.Addr(), call(t, n, "CLUSTER", "NODES"))
			}
			time.Sleep(2 * time.Millisecond)
		}
	}
	return nodes
}

func serves(info string) bool {
	return strings.Contains(info, "cluster_state:ok") && strings.Contains(info, "cluster_slots_ok:"+strconv.Itoa(commands.Slots))
}

func start(t testing.TB, bus net.Listener, args []string) *node.Node {
	t.Helper()
	n, err := node.Start(node.Config{
		Args:     slices.Concat([]string{"--bind", host, "--dir", t.TempDir(), "--save", "", "--io-threads", "1"}, args),
		Logger:   slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		Listener: listen(t), BusListener: bus,
	})
	if err != nil {
		t.Fatalf("nodetest: %v", err)
	}
	t.Cleanup(func() {
		if err := n.Close(); err != nil {
			t.Errorf("nodetest: %v", err)
		}
	})
	return n
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", net.JoinHostPort(host, "0"))
	if err != nil {
		t.Fatalf("nodetest: %v", err)
	}
	return listener
}

func portOf(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}

// call sends one command, and returns the text of its reply.
func call(t testing.TB, n *node.Node, args ...string) string {
	t.Helper()
	conn, err := net.DialTimeout("tcp", n.Addr(), patience)
	if err != nil {
		t.Fatalf("nodetest: %v", err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(patience))
	var reply resp.Value
	if _, err = conn.Write(resp.AppendRequest(nil, args...)); err == nil {
		reply, err = resp.NewReader(conn).Read()
	}
	switch {
	case err != nil:
		t.Fatalf("nodetest: %s: %v", args, err)
	case reply.IsError():
		t.Fatalf("nodetest: %s: %s", args, reply.Text)
	}
	return reply.Text
}
