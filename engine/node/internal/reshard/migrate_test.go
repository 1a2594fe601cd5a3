package reshard_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

const patience = 60_000

func wantNext(t *testing.T, conn *testbed.Conn, want string) {
	t.Helper()
	if got := conn.Receive().String(); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func TestMigrateOptions(t *testing.T) {
	t.Parallel()
	source, target := commandtest.Start(t), commandtest.Start(t)
	source.Script(strings.NewReplacer("TO", "127.0.0.1 "+portOf(target.Addr), "NOWHERE", "127.0.0.1 "+strconv.Itoa(testbed.FreePort(t))).Replace(`
		MIGRATE TO a 0 0 -> +NOKEY
		MIGRATE TO "" 0 0 KEYS -> +NOKEY
		MIGRATE TO a 0 0 KEYS b -> -ERR When using MIGRATE KEYS option, the key argument must be set to the empty string
		MIGRATE TO a x 0 -> -ERR value is not an integer or out of range
		MIGRATE TO a 0 x -> -ERR value is not an integer or out of range
		MIGRATE TO a 0 0 AUTH -> -ERR syntax error
		MIGRATE TO a 0 0 AUTH2 user -> -ERR syntax error
		ASKING -> -ERR This instance has cluster support disabled
		CLUSTER SETSLOT 1 STABLE -> -ERR This instance has cluster support disabled
		MSET a 1 b 2 c 3
		RPUSH list x y
		EXPIRE list 1000
		MIGRATE NOWHERE a 0 60000 -> -IOERR error or timeout connecting to the client
		MIGRATE TO a 99 60000 -> -ERR Target instance replied with error: ERR DB index is out of range
		MIGRATE TO a 0 60000 COPY -> +OK
		SET a 10
		MIGRATE TO "" 0 60000 KEYS a b missing list b -> -ERR Target instance replied with error: BUSYKEY Target key name already exists.
		EXISTS a b list -> :1
		MIGRATE TO a 0 60000 REPLACE -> +OK
		MULTI
		MIGRATE TO c 0 60000
		EXEC -> [-ERR MIGRATE is not allowed inside a transaction or a script, where a slow target would stall other clients]
	`))
	source.Effects()
	source.Want("+OK", "MIGRATE", "127.0.0.1", portOf(target.Addr), "c", "5", "60000")
	source.WantEffects("DEL c")
	source.Want(":0", "DBSIZE")
	if ttl := target.Do("TTL", "list").Int; ttl < 900 || ttl > 1000 {
		t.Errorf("the list has %d s to live, want nearly 1000", ttl)
	}
	target.Script(`
		MGET a b c -> ["10" "2" nil]
		LRANGE list 0 -1 -> ["x" "y"]
		SELECT 5
		GET c -> "3"
	`)
}

func TestMigrateWithPeers(t *testing.T) {
	t.Parallel()
	for _, peer := range testbed.Peers() {
		t.Run(string(peer), func(t *testing.T) {
			t.Parallel()
			kith, other := commandtest.Start(t), testbed.Start(t, peer)
			theirs := testbed.Connect(t, other.Addr())
			theirs.Want("+OK", "ACL", "SETUSER", "mover", "on", ">other", "~*", "+@all")
			theirs.Want("+OK", "CONFIG", "SET", "requirepass", "secret")
			kith.Script(strings.ReplaceAll(`
				MSET a 1 b 2 c 3
				ZADD z 1.5 m
				MIGRATE TO "" 0 60000 AUTH secret KEYS a z -> +OK
				MIGRATE TO b 0 60000 AUTH2 mover other -> +OK
				MIGRATE TO c 0 60000 AUTH wrong -> -ERR Target instance replied with error: WRONGPASS invalid username-password pair or user is disabled.
				MIGRATE TO c 0 60000 -> -ERR Target instance replied with error: NOAUTH Authentication required.
			`, "TO", "127.0.0.1 "+strconv.Itoa(other.Port)))

			// The cached connection has been closed, and another takes its place.
			theirs.Do("CLIENT", "KILL", "TYPE", "normal")
			kith.Want("+OK", "MIGRATE", "127.0.0.1", strconv.Itoa(other.Port), "c", "0", "60000", "AUTH", "secret")
			theirs.Want("+OK", "MIGRATE", "127.0.0.1", portOf(kith.Addr), "", "0", "60000", "KEYS", "a", "b", "c", "z")
			kith.Want(`["1" "2" "3"]`, "MGET", "a", "b", "c")
			kith.Want(`"1.5"`, "ZSCORE", "z", "m")
		})
	}
}

func TestMigrateManyKeysOnOneConnection(t *testing.T) {
	t.Parallel()
	source, target := commandtest.Start(t), commandtest.Start(t)
	r := newRelay(t, target.Addr)
	close(r.pass)
	keys, set := []string{"large"}, []string{"MSET", "large", strings.Repeat("0123456789", 50_000)}
	for i := range 1000 {
		keys, set = append(keys, fmt.Sprint(i)), append(set, fmt.Sprint(i), "v")
	}
	source.Want("+OK", "CONFIG", "SET", "rdbcompression", "no")
	source.Want("+OK", set...)
	source.Want("+OK", r.migrate(patience, keys[:700]...)...)
	source.Want("+OK", r.migrate(patience, keys[700:]...)...)
	source.Want(":0", "DBSIZE")
	target.Want(":1001", "DBSIZE")
	target.Want(":500000", "STRLEN", "large")
	if dialled, cached := r.connections.Load(), source.Info("migrate_cached_sockets"); dialled != 1 || cached != "1" {
		t.Errorf("%s of %d connections are cached, want 1 of 1", cached, dialled)
	}
}

func TestSlowTargetHoldsOnlyWritesToItsKeys(t *testing.T) {
	t.Parallel()
	source, target := commandtest.Start(t, "--io-threads", "1"), commandtest.Start(t)
	r := newRelay(t, target.Addr)
	mover, writer, transaction := source.Connect(), source.Connect(), source.Connect()
	source.Want("+OK", "MSET", "{t}a", "5", "{t}b", "5")
	transaction.Want("+OK", "MULTI")
	transaction.Want("+QUEUED", "INCR", "{t}b")
	mover.Send(r.migrate(patience, "{t}a", "{t}b")...)
	<-r.arrived

	writer.Send("INCR", "{t}a")
	transaction.Send("EXEC")
	source.Script(`
		SET {t}other 1 -> +OK
		MGET {t}a {t}b -> ["5" "5"]
		DBSIZE -> :3
	`)
	close(r.pass)
	wantNext(t, mover, "+OK")
	wantNext(t, writer, ":1")
	wantNext(t, transaction, "[:1]")
	target.Want(`["5" "5"]`, "MGET", "{t}a", "{t}b")
}

func TestDeadTargetLeavesTheKeys(t *testing.T) {
	t.Parallel()
	source, target := commandtest.Start(t), commandtest.Start(t)
	r := newRelay(t, target.Addr)
	source.Want("+OK", "SET", "a", "5")
	source.Send(r.migrate(200, "a")...)
	<-r.arrived
	source.Connect().Want(":6", "INCR", "a")
	wantNext(t, source.Conn, "-IOERR error or timeout reading to target instance")
	source.Want(`"6"`, "GET", "a")
	source.AwaitInfo("migrate_cached_sockets", "0")
}

// Some changes cannot be made to wait.
func TestKeyChangedInFlightIsSentAgain(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ change, want string }{
		"by a blocked client": {"RPUSH feeder y", `["y" "x"]`},
		"by a flush":          {"FLUSHALL", `[]`},
		"by a swap":           {"SWAPDB 0 1", `["swapped"]`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source, target := commandtest.Start(t), commandtest.Start(t)
			r := newRelay(t, target.Addr)
			source.Script("SELECT 1\nRPUSH list swapped\nSELECT 0\nRPUSH list x")
			source.Connect().Send("BLMOVE", "feeder", "list", "LEFT", "LEFT", "0")
			source.AwaitBlocked(1)
			mover := source.Connect()
			mover.Send(r.migrate(patience, "list")...)
			<-r.arrived
			source.Script(c.change)
			close(r.pass)
			wantNext(t, mover, "+OK")
			source.Want(":0", "EXISTS", "list")
			target.Want(c.want, "LRANGE", "list", "0", "-1")
		})
	}
}

func TestKeyThatKeepsChangingStays(t *testing.T) {
	t.Parallel()
	source, target := commandtest.Start(t), commandtest.Start(t)
	r := newRelay(t, target.Addr)
	source.Script("SELECT 1\nSET a 1\nSELECT 0\nSET a 0")
	mover := source.Connect()
	mover.Send(r.migrate(patience, "a")...)
	for range 8 {
		<-r.arrived
		source.Want("+OK", "SWAPDB", "0", "1")
		r.pass <- struct{}{}
	}
	wantNext(t, mover, "-TRYAGAIN A key kept changing while it was being migrated, so it stays here.")
	source.Want(`"0"`, "GET", "a")
	target.Want(":0", "DBSIZE")
}
