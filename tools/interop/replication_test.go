package interop

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/internal/testbed"
)

// churn is writes to what everyType made, some of which depend on a clock or a die. # stands for a number.
var churn = []string{
	"INCR counter:#", "SET volatile:# v EX 100000", "APPEND text x#", "INCRBYFLOAT float 0.#", "DEL counter:#",
	"RPUSH list:600 #", "LREM list:600 1 item-#", "SADD set:600 new-#", "SPOP set:600",
	"HINCRBY hash:600 field-# 1", "ZINCRBY zset:600 1.5 member-#", "XADD stream:600 MAXLEN ~ 500 LIMIT 200 * n #",
	"XREADGROUP GROUP readers reader-# COUNT 1 STREAMS stream:600 >", "GETEX volatile:# EX 200000", "PFADD visitors #",
}

// keepWriting returns once the writes have begun. They go on until stop is called.
func keepWriting(t *testing.T, s *server, formats []string) (stop func()) {
	t.Helper()
	c, random := testbed.Connect(t, s.Addr()).Client, rand.New(rand.NewPCG(1, 2))
	write := func() error {
		var batch [][]string
		for _, format := range formats {
			batch = append(batch, strings.Fields(strings.ReplaceAll(format, "#", fmt.Sprint(random.IntN(200)))))
		}
		replies, err := c.Pipeline(batch...)
		for i, reply := range replies {
			if reply.IsError() {
				return fmt.Errorf("%s answers %q with %s", s, batch[i], reply)
			}
		}
		return err
	}
	must(t, write())
	var stopping atomic.Bool
	ended := make(chan error, 1)
	go func() {
		var err error
		for pace := time.Tick(5 * time.Millisecond); err == nil && !stopping.Load(); <-pace {
			err = write()
		}
		ended <- err
	}()
	t.Cleanup(func() { stopping.Store(true) })
	return func() {
		stopping.Store(true)
		must(t, <-ended)
	}
}

var (
	// consumerTimes matches what each server takes from its own clock.
	consumerTimes = regexp.MustCompile(`\[[-\d ]+\]$`)
	// Redis 7 also has no active time, and does not tell its replicas how many entries a group has read.
	beyondRedis7 = regexp.MustCompile(consumerTimes.String() + `| "active-time" nil| "entries-read" \S+`)
)

// wantInStep compares a replica with its primary, once it has all that was written.
func wantInStep(t *testing.T, replica, primary *server) {
	t.Helper()
	mark := fmt.Sprint(time.Now().UnixNano())
	do(t, primary, "SET mark %s", mark)
	await(t, replica, "GET mark", "^%s$", mark)
	got, err := contents.Dump(replica.Addr())
	must(t, err)
	want, err := contents.Dump(primary.Addr())
	must(t, err)
	unshared := consumerTimes
	if primary.Product == testbed.Redis7 || replica.Product == testbed.Redis7 {
		unshared = beyondRedis7
	}
	// Each server packs values and estimates a group's lag in its own way.
	for _, d := range contents.Diff(got, want, 0) {
		left, right := d.Left, d.Right
		if d.Aspect == contents.Value && strings.HasPrefix(d.Key, "stream:") {
			left, right = unshared.ReplaceAllString(left, ""), unshared.ReplaceAllString(right, "")
		}
		if left != right && d.Aspect != contents.Encoding && d.Aspect != contents.GroupLags {
			t.Errorf("%+v:\n%s has %.300s\n%s has %.300s", d.Place, replica, left, primary, right)
		}
	}
}

func TestReplicationGoesBothWays(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		fieldDeadlines, writes := peer == testbed.Redis8 || peer == testbed.Valkey9, churn
		if fieldDeadlines {
			writes = append([]string{"HEXPIRE timed:600 100000 FIELDS 1 field-#", "HSETEX timed:4 EX 100000 FIELDS 1 f# v"}, churn...)
		}
		for _, pair := range [][2]testbed.Product{{peer, testbed.Kith}, {testbed.Kith, peer}} {
			primary := startWithEveryType(t, pair[0], fieldDeadlines, "--repl-diskless-sync-delay", "0", "--repl-backlog-size", "64mb")
			replica, relay := testbed.Start(t, pair[1]), testbed.StartRelay(t, primary.Addr())

			stop := keepWriting(t, primary, writes)
			do(t, replica, "REPLICAOF %s %s", testbed.Host, relay.Port)
			await(t, replica, "INFO replication", "master_link_status:up")
			await(t, primary, "INFO replication", "state=online,offset=[1-9]")
			relay.Cut()
			await(t, replica, "INFO replication", "master_link_status:down")
			relay.Mend()
			await(t, replica, "INFO replication", "master_link_status:up")
			stop()

			wantInStep(t, replica, primary)
			await(t, primary, "INFO stats", `^sync_full:1\r\nsync_partial_ok:[1-9]`)
			for _, complaint := range []string{"CRITICAL", "from the primary failed"} {
				if strings.Contains(replica.Log(), complaint) {
					t.Errorf("%s could not apply a command of %s", replica, primary)
				}
			}
		}
	})
}

func TestClusterReplicasGoBothWays(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		primaries := form(t, testbed.Kith, peer)
		replicas := start(t, peer, testbed.Kith)
		all := slices.Concat(primaries, replicas)
		for i, primary := range primaries {
			do(t, primary, "CONFIG SET repl-diskless-sync-delay 0")
			must(t, replicas[i].Meet(primary))
		}
		awaitUp(t, all...)
		for i, key := range []string{keysByThird[0], keysByThird[2]} {
			primary, replica := primaries[i], replicas[i]
			id, replicaID := idOf(t, primary), idOf(t, replica)
			do(t, primary, "SET %s before", key)
			await(t, primary, "CLUSTER REPLICATE "+idOf(t, primaries[1-i]), "^ERR To set a master the node must be empty")
			await(t, replica, "CLUSTER REPLICATE "+replicaID, "^ERR Can't replicate myself$")
			do(t, replica, "CLUSTER REPLICATE %s", id)
			for _, node := range all {
				await(t, node, "CLUSTER REPLICAS "+id, `^\["%s .*slave %s [^"]*"\]$`, replicaID, id)
			}
			await(t, replica, "INFO replication", "master_link_status:up")
			writer, reader := testbed.Connect(t, primary.Addr()), testbed.Connect(t, replica.Addr())
			writer.Want(":12", "APPEND", key, ",after")
			writer.Want(":1", "WAIT", "1", "0")
			moved := fmt.Sprintf("-MOVED %s %s", do(t, primary, "CLUSTER KEYSLOT %s", key), primary.Addr())
			reader.Want(moved, "GET", key)
			reader.Want("+OK", "READONLY")
			reader.Want(`"before,after"`, "GET", key)
			reader.Want(moved, "DEL", key)
			reader.Want("+OK", "READWRITE")
			reader.Want(moved, "GET", key)
		}
		do(t, replicas[1], "CLUSTER RESET")
		await(t, replicas[1], "DBSIZE", "^0$")
		await(t, replicas[1], "INFO replication", "^role:master")
	})
}
