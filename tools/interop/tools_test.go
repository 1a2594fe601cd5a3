package interop

import (
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestStockTools(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		for name, second := range map[string]testbed.Product{"all kith": testbed.Kith, "mixed": peer} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				nodes := start(t, testbed.Kith, second, testbed.Kith)
				run := func(want, program, args string) {
					t.Helper()
					out := testbed.Run(t, peer, program, strings.Fields(args)...)
					if !strings.Contains(out, want) || strings.Contains(out, "ERR") || strings.Contains(out, "WARN") {
						t.Errorf("%s %s: want %q and no complaint in\n%s", program, args, want, out)
					}
				}
				const covered = "[OK] All 16384 slots covered."
				run(covered, "cli", "--cluster create --cluster-yes "+nodes[0].Addr()+" "+nodes[1].Addr()+" "+nodes[2].Addr())
				awaitUp(t, nodes...)
				for i, node := range nodes {
					run(covered, "cli", "--cluster check "+node.Addr())
					key := keysByThird[(i+1)%3]
					run("OK", "cli", "-c -p "+port(node)+" SET "+key+" via-"+port(node))
					run("via-"+port(node), "cli", "-c -p "+port(nodes[(i+2)%3])+" GET "+key)
				}

				run("INCR: ", "benchmark", "--cluster -q -t set,get,incr -n 2000 -r 1000 -c 6 -p "+port(nodes[0]))
				for _, node := range nodes {
					await(t, node, "DBSIZE", `^\d\d+$`)
				}
				// Without --cluster the tool follows no redirection, so its keys stay in one slot.
				run("requests per second", "benchmark", "-q -n 2000 -P 8 -c 5 -p "+port(nodes[0])+" INCR {b}n")
				await(t, nodes[0], "GET {b}n", `^2\d\d\d$`)
				wantNoWarnings(t, nodes...)
			})
		}
	})
}
