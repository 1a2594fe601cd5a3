package repl_test

import (
	"errors"
	"strconv"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestOnlyThePrimaryExpiresKeys(t *testing.T) {
	t.Parallel()
	primary := start(t)
	relay := testbed.StartRelay(t, primary.Addr)
	replica := start(t).follow(relay.Port)
	primary.Script("SET k v\nWAIT 1 0 -> :1")
	replica.Script("CONFIG SET replica-read-only no")
	relay.Cut()
	replica.Script("PEXPIRE k 1 -> :1")
	primary.Script("PEXPIRE k 1 -> :1")
	testbed.Eventually(t, func() error {
		if replica.Do("EXISTS", "k").Int != 0 {
			return errors.New("the key is still visible")
		}
		return nil
	})
	replica.Want(":1", "DBSIZE")
	relay.Mend()
	replica.AwaitInfo("db0", "")
}

func TestWait(t *testing.T) {
	t.Parallel()
	primary := start(t)
	primary.Script(`
		SET k v
		WAIT 0 0 -> :0
		WAIT 1 1 -> :0
		WAIT 1 -1 -> -ERR timeout is negative
		MULTI
		WAIT 1 0
		EXEC -> [:0]`)

	waiter := primary.Connect()
	id := strconv.FormatInt(waiter.Do("CLIENT", "ID").Int, 10)
	waiter.Send("WAIT", "1", "0")
	primary.AwaitBlocked(1)
	primary.Want(":1", "CLIENT", "UNBLOCK", id, "ERROR")
	if got := waiter.Receive().String(); got != "-UNBLOCKED client unblocked via CLIENT UNBLOCK" {
		t.Errorf("got %s", got)
	}
	waiter.Send("WAIT", "1", "0")
	start(t).follow(primary.port)
	if got := waiter.Receive().String(); got != ":1" {
		t.Errorf("got %s once a replica had come", got)
	}
	waiter.Send("WAIT", "2", "0")
	primary.AwaitBlocked(1)
	waiter.Client.Close()
	primary.AwaitBlocked(0)
}

func TestMinReplicas(t *testing.T) {
	t.Parallel()
	const refusal = "-NOREPLICAS Not enough good replicas to write."
	primary := start(t, "--min-replicas-to-write", "1")
	primary.Want(refusal, "SET", "k", "v")
	replica := start(t).follow(primary.port)
	primary.AwaitInfo("min_slaves_good_slaves", "1")
	primary.Want("+OK", "SET", "k", "v")
	replica.Want("+OK", "REPLICAOF", "no", "one")
	testbed.Eventually(t, func() error {
		if got := primary.Do("SET", "k", "v").String(); got != refusal {
			return errors.New("SET still answers " + got)
		}
		return nil
	})
}

func TestStaleReplicaRefusesReadsIfTold(t *testing.T) {
	t.Parallel()
	replica := start(t, "--replica-serve-stale-data", "no")
	replica.Want("+OK", "REPLICAOF", testbed.Host, strconv.Itoa(testbed.FreePort(t)))
	replica.Script(`
		GET k -> -MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.
		PSYNC ? -1 -> -MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.
		CONFIG SET replica-serve-stale-data yes
		EXISTS k -> :0
		PSYNC ? -1 -> -NOMASTERLINK Can't SYNC while not connected with my master`)
}

func TestDemotionUnblocksClients(t *testing.T) {
	t.Parallel()
	demoted := start(t)
	waiters := []*testbed.Conn{demoted.Connect(), demoted.Connect(), demoted.Connect()}
	waiters[0].Send("BLPOP", "list", "0")
	waiters[1].Send("WAIT", "1", "0")
	waiters[2].Send("WAITAOF", "0", "1", "0")
	demoted.AwaitBlocked(3)
	demoted.follow(start(t).port)
	for _, waiter := range waiters {
		if got := waiter.Receive().String(); got != "-UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)" {
			t.Errorf("got %s", got)
		}
	}
}

func TestRoleIsInTheSettingsWithinItsTransaction(t *testing.T) {
	t.Parallel()
	start(t).follow(start(t).port).Script(`
		MULTI
		REPLICAOF no one
		CONFIG GET replicaof
		EXEC -> [+OK ["replicaof" ""]]`)
}

func TestHeartbeatsOutlastAClientPause(t *testing.T) {
	t.Parallel()
	primary := start(t)
	start(t).follow(primary.port)
	primary.Script("CLIENT PAUSE 3600000 WRITE\nCONFIG SET repl-ping-replica-period 1")
	before := primary.Info("master_repl_offset")
	testbed.Eventually(t, func() error {
		if primary.Info("master_repl_offset") == before {
			return errors.New("no heartbeat has been sent")
		}
		return nil
	})
}

func TestMessagesAndStreamEntriesReachAReplicasClients(t *testing.T) {
	t.Parallel()
	primary := start(t)
	replica := start(t).follow(primary.port)
	subscriber, reader := replica.Connect(), replica.Connect()
	subscriber.Do("SUBSCRIBE", "news")
	reader.Send("XREAD", "BLOCK", "0", "STREAMS", "stream", "$")
	replica.AwaitBlocked(1)
	primary.Script("PUBLISH news hello\nXADD stream 1-1 f v")
	if got := subscriber.Receive().String() + reader.Receive().String(); got != `["message" "news" "hello"][["stream" [["1-1" ["f" "v"]]]]]` {
		t.Errorf("got %s", got)
	}
}

func TestFailoverSwapsRolesAndLosesNothing(t *testing.T) {
	t.Parallel()
	old := start(t)
	old.Want("-ERR FAILOVER requires connected replicas.", "FAILOVER")
	promoted := start(t).follow(old.port)
	old.Script("SET n 0\nWAIT 1 0 -> :1")

	acknowledged, writer := make(chan int64), old.Connect().Client
	go func() {
		var last int64
		for reply, err := writer.Do("INCR", "n"); err == nil && !reply.IsError(); reply, err = writer.Do("INCR", "n") {
			last = reply.Int
		}
		acknowledged <- last
	}()
	old.Want("+OK", "FAILOVER", "TO", testbed.Host, promoted.port)
	last := <-acknowledged
	old.AwaitInfo("master_link_status", "up")
	promoted.Want(":"+strconv.FormatInt(last+1, 10), "INCR", "n")
	old.wantEqual(promoted)
	promoted.wantSyncs(0, 1)
}

func TestFailoverGivesUp(t *testing.T) {
	t.Parallel()
	primary := start(t, "--repl-diskless-sync-delay", "3600")
	start(t).Want("+OK", "REPLICAOF", testbed.Host, primary.port)
	primary.AwaitInfo("connected_slaves", "1")
	primary.Script(`
		FAILOVER ABORT -> -ERR No failover in progress.
		FAILOVER FORCE -> -ERR FAILOVER with force option requires both a timeout and target HOST and IP.
		FAILOVER -> +OK
		FAILOVER -> -ERR FAILOVER already in progress.
		REPLICAOF no one -> -ERR REPLICAOF not allowed while failing over.
		FAILOVER ABORT -> +OK
		FAILOVER TIMEOUT 1 -> +OK
		SET k v -> +OK`)
	primary.AwaitInfo("master_failover_state", "no-failover")
}

func TestBadInput(t *testing.T) {
	t.Parallel()
	start(t).Script(`
		REPLICAOF 127.0.0.1 70000 -> -ERR Invalid master port
		REPLICAOF "a\r\nrole:master" 1 -> -ERR Invalid master host
		REPLCONF capa -> -ERR syntax error
		REPLCONF nonsense 1 -> -ERR Unrecognized REPLCONF option: nonsense
		MULTI
		REPLCONF ACK 0
		EXEC -> [-ERR REPLCONF is not allowed inside a transaction]
		PSYNC ? x -> -ERR value is not an integer or out of range
		PSYNC ? -1 FAILOVER -> -ERR PSYNC FAILOVER can't be sent to a master.
		ROLE -> ["master" :0 []]`)
}
