package interop

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func nodesConf(s *server) string { return filepath.Join(s.Dir, "nodes.conf") }

func awaitFile(t *testing.T, s *server, want string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		content, err := os.ReadFile(nodesConf(s))
		if err == nil && !strings.Contains(string(content), want) {
			err = fmt.Errorf("%s has no %s in\n%s", s, want, content)
		}
		return err
	})
}

func TestNodesConfWorksBothWays(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := form(t, testbed.Kith, peer, peer)
		do(t, nodes[0], "CONFIG SET cluster-announce-hostname kith.example cluster-announce-client-ipv4 127.0.0.1")
		replica := addReplica(t, nodes[2], nodes...)
		for i, product := range []testbed.Product{peer, testbed.Kith} {
			id := idOf(t, nodes[i])
			nodes[i].Product = product
			must(t, nodes[i].Restart(t.Context()))
			await(t, nodes[i], "CLUSTER MYID", "%s", id)
			await(t, nodes[i], "CLUSTER NODES", "^%s .* slave %s", idOf(t, replica), idOf(t, nodes[2]))
		}
		awaitUp(t, append(nodes, replica)...)
		wantRouting(t, nodes...)
	})
}

func TestAKilledNodeIsFailedAndRejoins(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		nodes := form(t, testbed.Kith, peer, testbed.Kith)
		for _, node := range nodes {
			do(t, node, "CONFIG SET cluster-node-timeout 1000")
		}
		id := idOf(t, nodes[2])
		nodes[2].Kill()
		// That takes the word of both of the others.
		for _, node := range nodes[:2] {
			await(t, node, "CLUSTER NODES", "^%s .* master,fail ", id)
			await(t, node, "GET b", "^CLUSTERDOWN The cluster is down")
		}
		do(t, nodes[0], "CONFIG SET cluster-require-full-coverage no")
		await(t, nodes[0], "SET b 1", "^OK")

		must(t, nodes[2].Restart(t.Context()))
		awaitUp(t, nodes...)
		wantRouting(t, nodes...)
	})
}

func TestStartUpFailuresLeaveTheFileAlone(t *testing.T) {
	t.Parallel()
	running := start(t, testbed.Kith)[0]
	do(t, running, "CLUSTER ADDSLOTS 1") // The lock must outlive the file being replaced.
	corrupt := t.TempDir()
	must(t, os.WriteFile(filepath.Join(corrupt, "nodes.conf"), []byte("vars currentEpoch 1\nnot a node\n"), 0o644))
	taken := testbed.FreePort(t)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", fmt.Sprintf("%s:%d", testbed.Host, taken))
	must(t, err)
	defer listener.Close()

	for _, tc := range []struct {
		dir  string
		args []string
		want string
	}{
		{running.Dir, nil, "another process is using it; give each node its own dir"},
		{corrupt, nil, "corrupt cluster configuration: line 2: it has 3 fields, and a node needs 8; restore the file"},
		{corrupt, []string{"--cluster-port", fmt.Sprint(taken)}, "address already in use on 127.0.0.1; free it or set cluster-port"},
	} {
		path := filepath.Join(tc.dir, "nodes.conf")
		before, _ := os.ReadFile(path)
		s, err := testbed.Launch(t.Context(), testbed.Options{Product: testbed.Kith, Cluster: true, Dir: tc.dir, Args: tc.args})
		if err == nil {
			must(t, s.Close())
		}
		if err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("got %v, want %s", err, tc.want)
		}
		if after, _ := os.ReadFile(path); string(after) != string(before) || len(after) == 0 {
			t.Errorf("%s changed from %q to %q", path, before, after)
		}
	}
}

func TestTheLockIsThePeersLock(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		running := start(t, testbed.Kith)[0]
		s, err := testbed.Launch(t.Context(), testbed.Options{Product: peer, Cluster: true, Dir: running.Dir})
		if err == nil {
			must(t, s.Close())
		}
		if err == nil || !strings.Contains(err.Error(), "already used by a different") {
			t.Errorf("got %v, want a refusal to share nodes.conf", err)
		}
	})
}
