package repl_test

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/internal/testbed"
)

type node struct {
	*commandtest.Server
	t    *testing.T
	port string
}

func start(t *testing.T, args ...string) *node {
	t.Helper()
	s := commandtest.Start(t, slices.Concat([]string{"--repl-diskless-sync-delay", "0", "--repl-ping-replica-period", "3600"}, args)...)
	_, port, _ := net.SplitHostPort(s.Addr)
	s.Want("+OK", "CONFIG", "SET", "replica-announce-port", port)
	return &node{s, t, port}
}

// follow returns once n is in step with whoever is behind the port.
func (n *node) follow(port string) *node {
	n.t.Helper()
	n.Want("+OK", "REPLICAOF", testbed.Host, port)
	n.AwaitInfo("master_link_status", "up")
	return n
}

func (n *node) fill(keys int) {
	n.t.Helper()
	request := []string{"MSET"}
	for i := range keys {
		request = append(request, "key:"+strconv.Itoa(i), fmt.Sprintf("%x", uint64(i)*0x9E3779B97F4A7C15))
	}
	n.Want("+OK", request...)
}

// wantEqual waits until n has all of the primary's stream, and compares their contents.
func (n *node) wantEqual(primary *node) {
	n.t.Helper()
	n.AwaitInfo("master_replid", primary.Info("master_replid"))
	n.AwaitInfo("master_repl_offset", primary.Info("master_repl_offset"))
	got, err := contents.Dump(n.Addr)
	must(n.t, err)
	want, err := contents.Dump(primary.Addr)
	must(n.t, err)
	for _, d := range contents.Diff(got, want, 0) {
		n.t.Errorf("%+v: the replica has %.100s, and the primary %.100s", d.Place, d.Left, d.Right)
	}
}

func (n *node) wantSyncs(full, partial int) {
	n.t.Helper()
	if got, want := n.Info("sync_full")+" "+n.Info("sync_partial_ok"), fmt.Sprint(full, partial); got != want {
		n.t.Errorf("full and partial syncs: got %s, want %s", got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
