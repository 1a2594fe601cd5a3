package interop

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// An operator runs the --cluster actions of one product's cli.
type operator struct {
	t     *testing.T
	cli   testbed.Product
	entry *server // The node that it starts from.
}

func (o operator) run(format string, args ...any) {
	o.t.Helper()
	ctx, cancel := context.WithTimeout(o.t.Context(), testbed.Patience)
	defer cancel()
	action := fmt.Sprintf(format, args...)
	cmd, err := o.cli.Command(ctx, "cli", strings.Fields("--cluster "+action+" --cluster-yes")...)
	must(o.t, err)
	cmd.Stdin = strings.NewReader("yes\n") // Fix asks despite the option.
	process, err := testbed.Spawn(cmd)
	must(o.t, err)
	err = process.Wait()
	// Fix begins by reporting what is wrong.
	if out := process.Output(); err != nil || strings.Contains(out, "ERR") && !strings.HasPrefix(action, "fix") {
		o.t.Fatalf("%s ends with %v:\n%s", action, err, out)
	}
}

// awaitOrder waits until the cli's check passes: all nodes agree, and every slot is covered and closed.
func (o operator) awaitOrder() {
	o.t.Helper()
	testbed.Eventually(o.t, func() error {
		if out, err := o.cli.Run(o.t.Context(), "cli", "--cluster", "check", o.entry.Addr()); err != nil {
			return fmt.Errorf("%w:\n%s", err, out)
		}
		return nil
	})
}

// startSyncingAtOnce runs nodes that do not wait for more replicas before they send a snapshot.
func startSyncingAtOnce(t *testing.T, product testbed.Product, n int) (nodes []*server) {
	t.Helper()
	for range n {
		nodes = append(nodes, testbed.StartNode(t, product, "--repl-diskless-sync-delay", "0"))
	}
	return nodes
}

func addresses(nodes []*server) (list string) {
	for _, node := range nodes {
		list += " " + node.Addr()
	}
	return list
}

func TestStockCliReshardsUnderTraffic(t *testing.T) {
	t.Parallel()
	for _, cli := range []testbed.Product{testbed.Redis8, testbed.Valkey9} {
		t.Run(string(cli), func(t *testing.T) {
			t.Parallel()
			testbed.Need(t, cli)
			nodes := startSyncingAtOnce(t, testbed.Kith, 8)
			founders, first, second, newcomer, itsReplica := nodes[:6], nodes[0], nodes[1], nodes[6], nodes[7]
			o := operator{t, cli, first}
			o.run("create %s --cluster-replicas 1", addresses(founders))
			awaitUp(t, founders...)
			for _, replica := range founders[3:] {
				await(t, replica, "INFO replication", "master_link_status:up")
			}
			// The cli moves the source's lowest slots.
			app := startLedger(t, founders, 0, 1, 2, 8000)

			o.run("add-node %s %s", newcomer.Addr(), first.Addr())
			awaitUp(t, nodes[:7]...)
			o.awaitOrder()
			o.run("add-node %s %s --cluster-slave --cluster-master-id %s", itsReplica.Addr(), first.Addr(), idOf(t, newcomer))
			awaitUp(t, nodes...)
			await(t, itsReplica, "INFO replication", "master_link_status:up")
			o.awaitOrder()

			o.run("reshard %s --cluster-from %s --cluster-to %s --cluster-slots 3", first.Addr(), idOf(t, first), idOf(t, newcomer))
			o.awaitOrder()
			await(t, itsReplica, "CLUSTER COUNTKEYSINSLOT 0", "^[1-9]")
			await(t, first, "CLUSTER COUNTKEYSINSLOT 0", "^0$")
			app.awaitProgress()

			o.run("rebalance %s --cluster-weight %s=0", first.Addr(), idOf(t, newcomer))
			await(t, first, "CLUSTER NODES", `^%s .* connected$`, idOf(t, newcomer))
			o.awaitOrder()
			app.awaitProgress()
			app.wantNoFailures()

			// Fix gives a slot that was left half moved to whichever end has more of its keys.
			for _, moved := range []int{1, 2} {
				keys := []string{"{b}0", "{b}1", "{b}2"}
				do(t, first, "MSET {b}0 0 {b}1 1 {b}2 2")
				openSlot(t, first, second)
				testbed.Connect(t, first.Addr()).Want("+OK", migration(second, 60_000, keys[:moved]...)...)
				o.run("fix %s", first.Addr())
				o.awaitOrder()
				await(t, nodes[moved-1], "MGET {b}0 {b}1 {b}2", `^\["0" "1" "2"\]$`)
			}

			for _, node := range []*server{itsReplica, newcomer} {
				o.run("del-node %s %s", first.Addr(), idOf(t, node))
				await(t, node, "CLUSTER INFO", "cluster_known_nodes:1\r")
				must(t, node.Stop())
			}
			awaitUp(t, founders...)
			o.awaitOrder()
			app.wantNothingLost()
		})
	}
}

func TestStockCliFixesAnUncoveredSlot(t *testing.T) {
	t.Parallel()
	testbed.Need(t, testbed.Peers()...)
	node := form(t, testbed.Kith)[0]
	do(t, node, "SET {b} kept")
	for _, cli := range testbed.Peers() {
		do(t, node, "CLUSTER DELSLOTS %d", movingSlot)
		operator{t, cli, node}.run("fix %s", node.Addr())
		await(t, node, "GET {b}", "^kept$")
	}
}

func TestKeysOutliveAHandoverThatCameTooSoon(t *testing.T) {
	t.Parallel()
	testbed.Need(t, testbed.Redis7)
	nodes := form(t, testbed.Kith, testbed.Kith)
	source, target := nodes[0], nodes[1]
	do(t, source, "MSET {b}0 0 {b}1 1 {b}2 2")
	openSlot(t, source, target)
	testbed.Connect(t, source.Addr()).Want("+OK", migration(target, 60_000, "{b}0", "{b}1")...)
	assignSlot(t, target)
	await(t, source, "CLUSTER NODES", `\[3300-<-%s\]`, idOf(t, target))

	o := operator{t, testbed.Redis7, source}
	o.run("fix %s", source.Addr())
	o.awaitOrder()
	await(t, target, "MGET {b}0 {b}1 {b}2", `^\["0" "1" "2"\]$`)
}
