package interop

import (
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestAReplicaLogsAFailureInsideATransaction(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Kith, "--repl-diskless-sync-delay", "0")
	replica := testbed.Start(t, testbed.Kith, "--replica-read-only", "no", "--replicaof", testbed.Host, port(primary))
	await(t, replica, "INFO replication", "master_link_status:up")
	do(t, replica, "SET list text")

	_, err := testbed.Connect(t, primary.Addr()).Client.Pipeline(
		[]string{"MULTI"}, []string{"RPUSH", "list", "x"}, []string{"SET", "after", "applied"}, []string{"EXEC"})
	must(t, err)
	await(t, replica, "GET after", "^applied$")
	awaitLog(t, replica, `RPUSH\" in the transaction: WRONGTYPE`)
}
