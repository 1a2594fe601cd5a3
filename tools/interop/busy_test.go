package interop

import (
	"strconv"
	"testing"
	"time"

	"github.com/kithdb/kith/tools/testbed"
)

func TestBusyIsNotDeadButStuckIs(t *testing.T) {
	t.Parallel()
	const timeout = 1500 * time.Millisecond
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
				nodes = append(nodes, testbed.StartNode(t, product, "--cluster-node-timeout", milliseconds(timeout),
					"--enable-debug-command", "yes", "--busy-reply-threshold", "100", "--repl-diskless-sync-delay", "0"))
			}
			primary, peer, replica := nodes[0], nodes[1], nodes[3]
			must(t, testbed.FormCluster(t.Context(), nodes[:3]...))
			must(t, testbed.AddReplica(t.Context(), replica, primary, nodes[:3]...))
			confirm(t, primary, 1, "SET", "b", "kept")
			do(t, primary, "CONFIG SET cluster-stuck-timeout %s", milliseconds(test.limit))

			began := time.Now()
			testbed.Connect(t, primary.Addr()).Send(test.endless...)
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
