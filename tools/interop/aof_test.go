package interop

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

var everyBase = flag.Bool("every-base", false, "exchange rewritten append-only files with every peer, not only with Redis 8")

func logDir(s *server) string { return filepath.Join(s.Dir, "appendonlydir") }

// startFromLog starts a server on a copy of another's append-only files.
func startFromLog(t *testing.T, product testbed.Product, source *server) *server {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, "appendonlydir"), os.DirFS(logDir(source))))
	return testbed.StartWith(t, testbed.Options{Product: product, Dir: dir, Args: []string{"--appendonly", "yes"}})
}

func awaitRewrite(t *testing.T, s *server) {
	t.Helper()
	await(t, s, "INFO persistence", `aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0`)
	await(t, s, "INFO persistence", "aof_last_bgrewrite_status:ok")
}

func wantValidLog(t *testing.T, checker testbed.Product, s *server) {
	t.Helper()
	verdict := testbed.Run(t, checker, "check-aof", filepath.Join(logDir(s), "appendonly.aof.manifest"))
	if !strings.Contains(verdict, "All AOF files and manifest are valid") {
		t.Errorf("check-aof says:\n%s", verdict)
	}
}

func TestAppendOnlyFilesGoBothWays(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		format, fieldDeadlines := "redis", peer == testbed.Redis8 || peer == testbed.Valkey9
		if peer == testbed.Valkey9 {
			format = "valkey"
		}
		args := []string{"--appendonly", "yes", "--aof-timestamp-enabled", "yes", "--appendfsync", "no"} // A peer puts writes off during a sync.
		theirs := startWithEveryType(t, peer, fieldDeadlines, args...)
		ours := startWithEveryType(t, testbed.Kith, fieldDeadlines, append(args, "--rdb-field-expiry-format", format)...)
		rewrite := func(s *server, preamble string) {
			do(t, s, "CONFIG SET aof-use-rdb-preamble %s", preamble)
			do(t, s, "BGREWRITEAOF")
			awaitRewrite(t, s)
			do(t, s, "SET after 1")
		}
		// A peer's commands may drop some of what it knows of a stream's groups. The measure is then
		// what it makes of its own files.
		wantWhatThePeerReads := func() {
			wantSameValues(t, startFromLog(t, testbed.Kith, theirs), startFromSave(t, testbed.Kith, startFromLog(t, peer, theirs)))
		}

		// At first all is in the incremental files.
		if peer == testbed.Redis7 {
			wantWhatThePeerReads()
		} else {
			wantSameValues(t, startFromLog(t, testbed.Kith, theirs), ours)
		}
		wantSameValues(t, startFromLog(t, peer, ours), theirs)
		wantValidLog(t, peer, ours)
		if peer != testbed.Redis8 && !*everyBase { // Their RDB files have a test of their own.
			return
		}

		rewrite(theirs, "yes")
		rewrite(ours, "yes")
		wantSameValues(t, startFromLog(t, testbed.Kith, theirs), ours)
		wantSameValues(t, startFromLog(t, peer, ours), theirs)
		if peer == testbed.Valkey9 { // Its check-aof refuses a base in its own format, which these keys need.
			do(t, ours, "DEL timed:4 timed:600 stream:disputed")
			rewrite(ours, "yes")
		}
		wantValidLog(t, peer, ours)

		rewrite(theirs, "no")
		wantWhatThePeerReads()
	})
}

func TestWaitAOFCountsReplicasOfEitherKind(t *testing.T) {
	t.Parallel()
	testbed.Need(t, testbed.Redis8, testbed.Valkey9)
	args := []string{"--appendonly", "yes", "--appendfsync", "always", "--repl-diskless-sync-delay", "0"}
	for _, product := range []testbed.Product{testbed.Kith, testbed.Redis8, testbed.Valkey9} {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			primary := testbed.Start(t, product, args...)
			do(t, primary, "SET before 1")
			follow := []string{"--replicaof", testbed.Host, port(primary)}
			kith, unlogged := testbed.Start(t, testbed.Kith, args...), testbed.Start(t, testbed.Kith, follow...)
			do(t, kith, "SET stale 1")
			do(t, kith, "REPLICAOF %s %d", testbed.Host, primary.Port)
			replicas, logging := []*server{kith, unlogged}, "1"
			if product == testbed.Kith {
				logging = "3"
				for _, peer := range []testbed.Product{testbed.Redis8, testbed.Valkey9} {
					replicas = append(replicas, testbed.Start(t, peer, append(follow, args...)...))
				}
			}
			for _, replica := range replicas {
				await(t, replica, "INFO replication", "master_link_status:up")
			}

			c := testbed.Connect(t, primary.Addr())
			c.Want("+OK", "SET", "after", "1")
			c.Want("[:1 :"+logging+"]", "WAITAOF", "1", logging, "0")
			c.Want("[:1 :"+logging+"]", "WAITAOF", "1", "9", "50")
			kith.Kill()
			must(t, kith.Restart(t.Context()))
			restarted := testbed.Connect(t, kith.Addr())
			restarted.Want(":2", "EXISTS", "before", "after")
			restarted.Want(":0", "EXISTS", "stale")
		})
	}
}
