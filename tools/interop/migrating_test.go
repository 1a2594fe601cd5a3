package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// TestLiveClusterMovesToKithAndBack follows docs/migrating.md.
func TestLiveClusterMovesToKithAndBack(t *testing.T) {
	t.Parallel()
	const shards = 3
	nodes := startSyncingAtOnce(t, testbed.Redis7, 2*shards)
	must(t, testbed.FormCluster(t.Context(), nodes[:shards]...))
	addReplicas(t, nodes[shards:], nodes[:shards], nodes[:shards])
	app := startLedger(t, nodes, 0, 8000, 16000)

	for _, product := range []testbed.Product{testbed.Kith, testbed.Redis7} {
		old := nodes
		nodes = startSyncingAtOnce(t, product, 2*shards)
		addReplicas(t, nodes, old[:shards], old)
		everyone := slices.Concat(old, nodes)
		for i, successor := range nodes[:shards] {
			promote(t, successor)
			for _, node := range everyone {
				await(t, node, "CLUSTER NODES", `^%s .*master .* connected \d`, idOf(t, successor))
			}
			await(t, nodes[shards+i], "INFO replication", `master_port:%d\r\nmaster_link_status:up`, successor.Port)
			app.awaitProgress()
		}
		app.wantNoFailures()

		for _, leaver := range old {
			id := idOf(t, leaver)
			must(t, leaver.Stop())
			for _, node := range nodes {
				forget(t, node, id)
			}
		}
		awaitUp(t, nodes...)
		app.awaitProgress()
	}
	app.wantNothingLost()
}

// promote asks again if a failover has timed out, as one may on a busy machine.
func promote(t *testing.T, replica *server) {
	t.Helper()
	var asked time.Time
	testbed.Eventually(t, func() error {
		if strings.Contains(do(t, replica, "CLUSTER NODES"), "myself,master") {
			return nil
		}
		if time.Since(asked) > 10*time.Second {
			asked = time.Now()
			if _, err := replica.Text("CLUSTER", "FAILOVER"); err != nil {
				return err
			}
		}
		return fmt.Errorf("%s is still a replica", replica)
	})
}

// forget allows for the node having heard it from another already.
func forget(t *testing.T, node *server, id string) {
	t.Helper()
	if _, err := node.Text("CLUSTER", "FORGET", id); err != nil && !strings.Contains(err.Error(), "Unknown node") {
		t.Fatal(err)
	}
}
