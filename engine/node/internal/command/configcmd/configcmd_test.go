package configcmd_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// Each line is a CONFIG command, with "|" between its arguments.
const conversation = `get|maxmemory|MAXMEMORY|nonsense|include|loadmodule
get|MaxMemory-Policy
get|hash-max-*|HASH-MAX-L*|[sz]*-max-???????[kt]-value
get|nothing*
get
set|maxmemory
set|maxmemory|1|port
set|nonsense|1
set|loadmodule|x
set|maxmemory|x|nonsense|1
set|Databases|3
set|dir|/
set|maxmemory|1gb|MAXMEMORY|2gb
set|maxmemory|1gb|maxmemory-samples|65
get|maxmemory|maxmemory-samples
set|maxmemory|1Gb|maxmemory-samples|64|maxmemory-policy|VOLATILE-ttl
get|maxmemory|maxmemory-samples|maxmemory-policy
set|maxmemory|-1
set|maxmemory|1.5gb
set|maxmemory-policy|lru
set|hash-max-ziplist-entries|1|hash-max-listpack-entries|2|hash-max-ziplist-value|1k
get|hash-max-*
set|HASH-max-ziplist-entries|1k
set|set-max-intset-entries|-1
set|set-max-listpack-value|01
set|list-max-listpack-size|99999999999
set|proto-max-bulk-len|1kb
set|maxclients|0
set|tcp-keepalive|-1
set|protected-mode|1
set|loglevel|loud
set|notify-keyspace-events|Kq
set|notify-keyspace-events|mEKA
get|notify-keyspace-events
set|notify-keyspace-events|mnEKtexzhsl$g
get|notify-keyspace-events
set|client-output-buffer-limit|pubsub 1mb 1k 3 replica 1 2 3
set|client-output-buffer-limit|normal 1 1 1 master 1 1 1
set|client-output-buffer-limit|normal 1 1
set|client-output-buffer-limit|normal x 1 1
get|client-output-buffer-limit
set|save|1
set|save|0 1
set|save|60 1
set|save|900 5 30 100
get|save
set|save||appendonly|no
get|save|appendonly
set|cluster-announce-hostname|a,b
set|cluster-announce-port|65536
set|cluster-preferred-endpoint-type|name
set|cluster-node-timeout|2000|hz|50|repl-backlog-size|2mb
get|cluster-node-timeout|hz|repl-backlog-size`

func TestRepliesAreThoseOfRedis(t *testing.T) {
	for _, protocol := range []string{"2", "3"} {
		redis, kith := testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr()), commandtest.Start(t)
		redis.Do("HELLO", protocol)
		kith.Do("HELLO", protocol)
		for line := range strings.SplitSeq(conversation, "\n") {
			args := strings.Split("config|"+line, "|")
			got, want := kith.Do(args...), redis.Do(args...)
			if got.Kind != want.Kind || got.Text != want.Text || len(got.Elems) != len(want.Elems) || !maps.Equal(pairs(got), pairs(want)) {
				t.Errorf("RESP%s %q:\n got %s\nwant %s", protocol, args, got, want)
			}
		}
	}
}

func pairs(reply resp.Value) map[string]string {
	all := make(map[string]string)
	for pair := range slices.Chunk(reply.Elems, 2) {
		all[pair[0].Text] = pair[1].Text
	}
	return all
}

func TestRefusesWhatKithCannotDo(t *testing.T) {
	commandtest.Start(t).Script(`
		CONFIG SET import-mode yes -> -ERR CONFIG SET failed (possibly related to argument 'import-mode') - Kith cannot suspend expiry for an import; remove the setting or set it to no
		CONFIG SET hash-seed secret -> -ERR CONFIG SET failed (possibly related to argument 'hash-seed') - Kith always seeds its hash tables at random; remove the setting
		CONFIG SET port 1 -> -ERR CONFIG SET failed (possibly related to argument 'port') - can't set immutable config
		CONFIG GET save appendonly hash-seed -> ["save" "" "appendonly" "no" "hash-seed" ""]
	`)
}

func TestAChangeAppliesToTheNextCommand(t *testing.T) {
	starve, write := []string{"CONFIG", "SET", "maxmemory", "1"}, []string{"SET", "k", "v"}
	replies, err := commandtest.Start(t).Client.Pipeline(write, starve, write)
	if err != nil || !strings.HasPrefix(replies[2].Text, "OOM") {
		t.Errorf("got %v, %v", replies, err)
	}

	commandtest.Start(t).Script(`
		MULTI
		CONFIG SET proto-max-bulk-len 1mb
		SETRANGE k 2000000 v
		EXEC -> [+OK -ERR string exceeds maximum allowed size (proto-max-bulk-len)]
	`)
}

func TestHelpListsTheSubcommands(t *testing.T) {
	if help := commandtest.Start(t).Do("CONFIG", "HELP").String(); !strings.Contains(help, "+GET ") || !strings.Contains(help, "+SET ") {
		t.Errorf("got %s", help)
	}
}
