package interop

import (
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestMoveSurvivesTheDeathOfEitherEnd(t *testing.T) {
	t.Parallel()
	for victim, name := range []string{"source", "target"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			nodes := form(t, testbed.Kith, testbed.Kith, testbed.Kith)
			heir := attachReplica(t, testbed.Kith, nodes[victim], nodes...)
			client := testbed.Connect(t, nodes[0].Addr())
			client.Want("+OK", "MSET", "{b}moved", "1", "{b}left", "2")
			if victim == 0 {
				client.Want(":1", "WAIT", "1", "0")
			}
			openSlot(t, nodes[0], nodes[1])
			client.Want("+OK", migration(nodes[1], 60_000, "{b}moved")...)

			nodes[victim].Kill()
			nodes[victim] = heir
			source, target := nodes[0], nodes[1]
			await(t, heir, "CLUSTER NODES", "myself,master")
			await(t, source, "GET {b}moved", "^ASK 3300 %s$", target.Addr())
			await(t, source, "GET {b}left", "^2$")
			await(t, target, "CLUSTER NODES", `\[3300-<-%s\]`, idOf(t, source))
			await(t, target, "CLUSTER INFO", "cluster_state:ok")

			testbed.Connect(t, source.Addr()).Want("+OK", migration(target, 60_000, "{b}left")...)
			assignSlot(t, target, source)
			await(t, target, "MGET {b}moved {b}left", `^\["1" "2"\]$`)
			await(t, nodes[2], "GET {b}left", "^MOVED 3300 %s$", target.Addr())
		})
	}
}
