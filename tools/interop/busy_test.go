package interop

import (
	"strconv"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

func TestBusyIsNotDeadButStuckIs(t *testing.T) {
	t.Parallel()
	const timeout = 2 * time.Second
	for _, test := range []struct {
		limit   time.Duration
		endless []string
	}{
		{5 * timeout, []string{"DEBUG", "SLEEP", "3600"}},
		{3 * timeout, []string{"EVAL", "while true do end", "0"}}, // This one keeps a core busy.
	} {
		t.Run(test.endless[0], func(t *testing.T) {
			t.Parallel()
			var nodes []*server
			for _, product := range []testbed.Product{testbed.Kith, testbed.Valkey9, testbed.Kith, testbed.Kith} {
				nodes = append(nodes, testbed.StartNode(t, product, "--enable-debug-command", "yes",
					"--busy-reply-threshold", "100", "--repl-diskless-sync-delay", "0", "--repl-ping-replica-period", "1"))
			}
			primary, peer, replica := nodes[0], nodes[1], nodes[3]
			must(t, testbed.FormCluster(t.Context(), nodes[:3]...))
			must(t, testbed.AddReplica(t.Context(), replica, primary, nodes[:3]...))
			for _, node := range nodes {
				do(t, node, "CONFIG SET cluster-node-timeout %s", milliseconds(timeout))
			}
			do(t, primary, "CONFIG SET cluster-stuck-timeout %s", milliseconds(test.limit))
			// As with the defaults, the limit outlasts the link and then the validity of the copy.
			do(t, replica, "CONFIG SET repl-timeout 2 cluster-replica-validity-factor 4")
			confirm(t, primary, 1, "SET", "b", "kept")

			began := time.Now()
			testbed.Connect(t, primary.Addr()).Send(test.endless...)
			if test.endless[0] == "DEBUG" {
				awaitLog(t, replica, "i/o timeout")
			}
			await(t, replica, "GET b", "^kept$")
			if took := time.Since(began); took < test.limit {
				t.Errorf("the primary was replaced after %v, within its limit of %v", took, test.limit)
			}
			await(t, peer, "GET b", `^MOVED \d+ %s$`, replica.Addr())

			if test.endless[0] == "EVAL" {
				do(t, primary, "SCRIPT KILL")
				if reply, _ := primary.Do("SET", "b", "lost"); !reply.IsError() {
					t.Errorf("the replaced primary answers a write with %v", reply)
				}
				must(t, testbed.AwaitReplica(t.Context(), primary, replica, peer))
			}
		})
	}
}

func milliseconds(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }
