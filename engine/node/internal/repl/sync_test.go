package repl_test

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/testbed"
)

func TestReplicaTakesASnapshotAndThenTheStream(t *testing.T) {
	for _, diskless := range []string{"yes", "no"} {
		t.Run("diskless="+diskless, func(t *testing.T) {
			t.Parallel()
			primary, replica := start(t, "--repl-diskless-sync", diskless), start(t)
			primary.fill(500)
			replica.Want("+OK", "SET", "own", "dropped")
			replica.follow(primary.port)
			primary.Script(`
				SADD set a b c d
				SPOP set 2
				SELECT 3
				MULTI
				SET timed v EX 1000
				SELECT 4
				INCRBYFLOAT float 0.1
				EXEC
				XADD stream * f v
				WAIT 1 0 -> :1`)
			replica.wantEqual(primary)
			replica.Script(`
				SET k v -> -READONLY You can't write against a read only replica.
				EXISTS own -> :0`)
			replica.Want("+OK Already connected to specified master", "REPLICAOF", testbed.Host, primary.port)
			replica.Want(`["slave" "127.0.0.1" :`+primary.port+` "connected" :`+primary.Info("master_repl_offset")+`]`, "ROLE")
		})
	}
}

func TestDroppedLinkResumesWhileTheBacklogLasts(t *testing.T) {
	t.Parallel()
	primary := start(t, "--repl-backlog-size", "16kb")
	relay := testbed.StartRelay(t, primary.Addr)
	replica := start(t).follow(relay.Port)
	whileCut := func(value string) {
		relay.Cut()
		replica.AwaitInfo("master_link_status", "down")
		primary.AwaitInfo("connected_slaves", "0")
		primary.Want("+OK", "SET", "k", value)
		relay.Mend()
		replica.wantEqual(primary)
	}
	primary.Script("SELECT 2\nSET before v\nWAIT 1 0 -> :1")
	whileCut("short") // The stream does not repeat SELECT.
	primary.wantSyncs(1, 1)
	whileCut(strings.Repeat("x", 1<<20))
	primary.wantSyncs(2, 1)
}

func TestChainedReplicasSurviveAPromotion(t *testing.T) {
	t.Parallel()
	old := start(t)
	old.fill(50)
	middle := start(t).follow(old.port)
	old.Script("SELECT 7\nSET a 1\nWAIT 1 0 -> :1")
	last := start(t).follow(middle.port)
	old.Want("+OK", "SET", "b", "2")
	last.wantEqual(old)

	middle.Script("REPLICAOF no one -> +OK\nSET c 3 -> +OK")
	old.follow(middle.port)
	old.wantEqual(middle)
	last.wantEqual(middle)
	middle.wantSyncs(1, 2)
}

func TestDivergedNodeIsNotResumed(t *testing.T) {
	t.Parallel()
	old := start(t)
	promoted := start(t).follow(old.port)
	promoted.Script("REPLICAOF no one\nSET a 1\nSET b 2")
	old.Script("SET lost 1")
	old.follow(promoted.port).wantEqual(promoted)
	promoted.wantSyncs(1, 0)
}

func TestRestartsResume(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Kith, "--save", "3600 1", "--repl-diskless-sync-delay", "0")
	replica := testbed.Start(t, testbed.Kith, "--save", "3600 1", "--replicaof", testbed.Host, strconv.Itoa(primary.Port))
	writeAndWant := func(value, full, partial string) {
		t.Helper()
		testbed.Eventually(t, func() error { _, err := primary.Text("SET", "k", value); return err })
		testbed.Eventually(t, func() error {
			if got, err := replica.Text("GET", "k"); got != value {
				return errors.Join(err, errors.New("the replica has "+got))
			}
			return nil
		})
		info, err := primary.Text("INFO", "stats")
		must(t, err)
		if fields := testbed.InfoFields(info); fields["sync_full"] != full || fields["sync_partial_ok"] != partial {
			t.Errorf("want %s full and %s partial syncs:\n%s", full, partial, info)
		}
	}
	writeAndWant(":1", "1", "0")
	must(t, replica.Restart(t.Context()))
	writeAndWant("2", "1", "1")
	must(t, primary.Restart(t.Context()))
	writeAndWant("3", "0", "1")
}

func TestFailedFullSyncKeepsTheOldData(t *testing.T) {
	t.Parallel()
	primary, dir := start(t), t.TempDir()
	primary.fill(2000)
	replica := start(t, "--dir", dir)
	replica.Script("SET old v\nSAVE")
	before, err := os.ReadFile(filepath.Join(dir, "dump.rdb"))
	must(t, err)

	relay := testbed.StartRelay(t, primary.Addr)
	relay.CutAfter(10_000)
	replica.Want("+OK", "REPLICAOF", testbed.Host, relay.Port)
	testbed.Eventually(t, func() error {
		if attempts, _ := strconv.Atoi(primary.Info("sync_full")); attempts < 2 {
			return errors.New("the first attempt has not ended")
		}
		return nil
	})
	replica.Want(`"v"`, "GET", "old")
	if after, err := os.ReadFile(filepath.Join(dir, "dump.rdb")); err != nil || string(after) != string(before) {
		t.Errorf("the dump file changed: %v", err)
	}
	relay.Mend()
	replica.AwaitInfo("master_link_status", "up")
	replica.wantEqual(primary)
}

func TestReplicasThatComeTogetherShareASnapshot(t *testing.T) {
	t.Parallel()
	primary := start(t, "--repl-diskless-sync-delay", "3600", "--repl-diskless-sync-max-replicas", "2")
	primary.fill(100)
	first := start(t)
	first.Want("+OK", "REPLICAOF", testbed.Host, primary.port)
	primary.AwaitInfo("slave0", "ip=127.0.0.1,port="+first.port+",state=wait_bgsave,offset=0,lag=0")
	start(t).follow(primary.port).wantEqual(primary)
	first.AwaitInfo("master_link_status", "up")
	first.wantEqual(primary)
}

func TestReplicaThatDoesNotReadIsDropped(t *testing.T) {
	t.Parallel()
	primary := start(t, "--client-output-buffer-limit", "replica 2mb 0 0")
	primary.Connect().Send("PSYNC", "?", "-1")
	primary.AwaitInfo("repl_backlog_active", "1")
	value := strings.Repeat("x", 1<<20)
	for range 64 { // More than the limit and the kernel's buffers together.
		if primary.Info("connected_slaves") == "0" {
			break
		}
		primary.Want("+OK", "SET", "k", value)
	}
	primary.AwaitInfo("connected_slaves", "0")
}

func TestTrafficIsCounted(t *testing.T) {
	t.Parallel()
	primary := start(t)
	replica := start(t).follow(primary.port)
	primary.Script("SET k v\nWAIT 1 0 -> :1")
	replica.wantEqual(primary)
	primary.Script("CONFIG RESETSTAT")
	replica.Script("CONFIG RESETSTAT")
	primary.Script("SET k v")
	replica.AwaitInfo("total_net_repl_input_bytes", "27")
	primary.AwaitInfo("total_net_repl_output_bytes", "27")
}

func TestRepliesStayOutOfTheStream(t *testing.T) {
	t.Parallel()
	primary := start(t)
	start(t).follow(primary.port)
	offset, _ := strconv.Atoi(primary.Info("master_repl_offset"))
	replica := primary.Connect()
	replica.Want("+CONTINUE", "PSYNC", primary.Info("master_replid"), strconv.Itoa(offset+1))
	replica.Send("NONSENSE")
	primary.AwaitInfo("total_error_replies", "1")
	primary.Script("SET k v")
	if got := replica.Receive().String(); got != `["SELECT" "0"]` {
		t.Errorf("the stream goes on with %s", got)
	}
}

func TestMissingDatabaseInATransactionEndsTheLink(t *testing.T) {
	t.Parallel()
	primary := start(t)
	replica := start(t, "--databases", "2").follow(primary.port)
	primary.Script("MULTI\nSET k right\nSELECT 5\nSET k wrong\nEXEC")
	replica.AwaitInfo("master_link_status", "down")
}

func TestShutdownDoesNotWaitForAStalledReplica(t *testing.T) {
	t.Parallel()
	primary := start(t, "--rdbcompression", "no", "--repl-timeout", "3600")
	for i := range 32 { // More than the snapshot's buffers and the kernel's together.
		primary.Script("SETRANGE " + strconv.Itoa(i) + " 1000000 x")
	}
	primary.Connect().Send("PSYNC", "?", "-1")
	primary.AwaitInfo("repl_backlog_active", "1")
	must(t, primary.Server.Server.Shutdown(command.ShutdownOptions{Save: true}))
}

func TestShutdownDoesNotWaitForAStalledPrimary(t *testing.T) {
	t.Parallel()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", testbed.Host+":0")
	must(t, err)
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	dir := t.TempDir()
	replica := start(t, "--dir", dir, "--repl-timeout", "3600")
	replica.Want("+OK", "REPLICAOF", testbed.Host, port)
	primary, err := listener.Accept()
	must(t, err)
	defer primary.Close()
	_, err = primary.Write([]byte("+PONG\r\n+OK\r\n+OK\r\n+OK\r\n+FULLRESYNC " + strings.Repeat("a", 40) + " 0\r\n$100\r\n"))
	must(t, err)
	testbed.Eventually(t, func() error {
		if files, _ := os.ReadDir(dir); len(files) == 0 {
			return errors.New("the download has not begun")
		}
		return nil
	})
	must(t, replica.Server.Server.Shutdown(command.ShutdownOptions{Save: true}))
}
