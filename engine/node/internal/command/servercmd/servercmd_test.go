package servercmd_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// wantMatch checks the text of a reply, or else its printed form.
func wantMatch(t *testing.T, s *commandtest.Server, request string, patterns ...string) {
	t.Helper()
	reply := s.Do(strings.Fields(request)...)
	got := reply.Text
	if got == "" {
		got = reply.String()
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(got) {
			t.Errorf("%s gave %s\nwant a match of %s", request, got, pattern)
		}
	}
}

func TestInfoHasTheSectionsAskedFor(t *testing.T) {
	s := commandtest.Start(t)
	const usual = "Server Clients Memory Persistence Stats Replication CPU Modules "
	for request, want := range map[string]string{
		"INFO":                    usual + "Errorstats Cluster Keyspace",
		"INFO everything":         usual + "Commandstats Errorstats Latencystats Cluster Keyspace",
		"INFO LATENCYSTATS cpu x": "CPU Latencystats",
	} {
		var titles []string
		for _, match := range regexp.MustCompile(`(?m)^# (\w+)`).FindAllStringSubmatch(s.Do(strings.Fields(request)...).Text, -1) {
			titles = append(titles, match[1])
		}
		if got := strings.Join(titles, " "); got != want {
			t.Errorf("%s has %s", request, got)
		}
	}
}

func TestKeyspaceCountsHashesWithFieldDeadlines(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("HSET plain f v\nHSETEX a EX 1000 FIELDS 2 f v g v\nHSETEX b EX 1000 FIELDS 1 f v")
	wantMatch(t, s, "INFO keyspace", "db0:keys=3,expires=0,avg_ttl=0,subexpiry=2\r")
	s.Script("HPERSIST a FIELDS 2 f g\nMOVE b 1")
	wantMatch(t, s, "INFO keyspace", "db0:.*,subexpiry=0\r", "db1:.*,subexpiry=1\r")
}

func TestCommandsAndErrorsAreCountedUntilReset(t *testing.T) {
	s := commandtest.Start(t)
	other := s.Connect()
	s.Script("SET k v\nGET k\nMULTI\nGET k\nEXEC")
	for _, request := range []string{"GET missing", "GET", "junk", "LPUSH k x"} {
		other.Do(strings.Fields(request)...)
	}
	other.Send("BLPOP", "list", "0")
	s.AwaitBlocked(1)
	s.Do("RPUSH", "list", "x")
	other.Receive()
	wantMatch(t, s, "INFO all",
		`cmdstat_get:calls=3,usec=\d+,usec_per_call=\d+\.\d\d,rejected_calls=1,failed_calls=0\r`,
		`cmdstat_lpush:calls=1,.*,rejected_calls=0,failed_calls=1\r`, `cmdstat_blpop:calls=1,`, `cmdstat_exec:calls=1,`,
		"errorstat_ERR:count=2\r\nerrorstat_WRONGTYPE:count=1\r", "total_error_replies:3\r", "keyspace_hits:2\r",
		`latency_percentiles_usec_get:p50=\d+\.\d{3},p99=[\d.]+,p99\.9=[\d.]+\r`)

	s.Script("CONFIG RESETSTAT\nGET missing")
	wantMatch(t, s, "INFO all", "total_commands_processed:2\r", "total_connections_received:0\r", "keyspace_hits:0\r", "keyspace_misses:1\r",
		"total_error_replies:0\r", "total_net_input_bytes:49\r", "rdb_changes_since_last_save:3\r",
		"# Commandstats\r\ncmdstat_config.resetstat:calls=1,.*\ncmdstat_get:calls=1,.*\n\r\n# Errorstats\r\n\r\n")
}

func TestSlowLogKeepsTheLatest(t *testing.T) {
	s := commandtest.Start(t, "--slowlog-max-len", "2", "--slowlog-log-slower-than", "-1")
	s.Script(`
		CLIENT SETNAME ada
		SLOWLOG LEN -> :0
		CONFIG SET slowlog-log-slower-than 0
		SET a 1
		MULTI
		GET a
		EXEC
	`)
	wantMatch(t, s, "SLOWLOG GET", `^\[\[:\d :\d{10} :\d+ \["GET" "a"\] "127.0.0.1:\d+" "ada"\] \[[^[]+\["MULTI"\][^[]+\]\]$`)
	s.Script(`
		CONFIG SET slowlog-log-slower-than -1 slowlog-max-len 1
		SLOWLOG LEN -> :1
		SLOWLOG GET 0 -> []
		SLOWLOG RESET
		SLOWLOG GET -1 -> []
	`)
}

func TestSlowCommandIsSeenEverywhere(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t, "--enable-debug-command", "yes")
	wantMatch(t, s, "LATENCY DOCTOR", "latency-monitor-threshold")
	s.Script("CONFIG SET latency-monitor-threshold 50\nDEBUG SLEEP 0.07")

	const sixtyOrMore = `([6-9]\d|\d{3,})`
	wantMatch(t, s, "SLOWLOG GET", `:`+sixtyOrMore+`\d{3} \["DEBUG" "SLEEP" "0.07"\]`)
	wantMatch(t, s, "INFO all", `cmdstat_debug:calls=1,usec=`+sixtyOrMore+`\d{3},`, `usec_debug:p50=`+sixtyOrMore+`\d{3}\.`)
	wantMatch(t, s, "LATENCY LATEST", `\["command" :\d{10} :\d+ :`+sixtyOrMore+`\]`)
	wantMatch(t, s, "LATENCY HISTORY command", `\[:\d{10} :`+sixtyOrMore+`\]`)
	wantMatch(t, s, "LATENCY GRAPH command", `^command - high `+sixtyOrMore+` ms`, `ago \|#{50} `)
	wantMatch(t, s, "LATENCY DOCTOR", `command: \d+ latency spikes`, "SLOWLOG GET")
	wantMatch(t, s, "LATENCY HISTOGRAM debug junk", `^\["debug" \["calls" :1 "histogram_usec" \[:\d{6,} :1\]\]\]$`)
	wantMatch(t, s, "LATENCY HISTOGRAM config", `^\["config\|set" `)
	s.Script(`
		CONFIG SET latency-monitor-threshold 0
		LATENCY RESET junk command -> :1
		LATENCY HISTORY command -> []
	`)
}

func TestPauseHoldsBackWritesOrEverything(t *testing.T) {
	s := commandtest.Start(t)
	writer := s.Connect()
	s.Script("CLIENT PAUSE 600000 WRITE\nCLIENT PAUSE 0 WRITE")
	if err := writer.Client.SendRaw([]byte("CLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\n")); err != nil {
		t.Fatal(err)
	}
	s.AwaitBlocked(1)
	s.AwaitInfo("paused_actions", "write")
	s.Script("GET n -> nil\nCLIENT UNPAUSE -> +OK")
	if got := writer.Receive().String(); got != ":2" {
		t.Errorf("the writer got %s", got)
	}

	// The node's own clock says whether the read waited.
	microseconds := func() int {
		n, _ := strconv.Atoi(s.Info("server_time_usec"))
		return n
	}
	before := microseconds()
	s.Script("CLIENT PAUSE 50")
	if waited := microseconds() - before; waited < 50_000 {
		t.Errorf("INFO ran after %d µs of a pause", waited)
	}
}

func TestMemoryIsAccountedFor(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("SETRANGE k 40000000 x\nSET other v")
	used := s.Info("used_memory")
	wantMatch(t, s, "MEMORY STATS", `"total.allocated" :`+used, `"keys.count" :2 `)
	wantMatch(t, s, "MEMORY MALLOC-STATS", "in use: "+used)
	s.Script("DEL k\nMEMORY PURGE -> +OK")
	wantMatch(t, s, "MEMORY DOCTOR", `once took \d\d MiB`)
	wantMatch(t, s, "INFO memory", "used_memory_peak:"+used, "used_memory_peak_perc:0.")
}

func TestDebugCanStopActiveExpiry(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t, "--enable-debug-command", "local")
	s.Script(`
		RPUSH list a b
		DEBUG OBJECT missing -> -ERR no such key
		DEBUG SET-ACTIVE-EXPIRE 0
		SET k v PX 1
	`)
	wantMatch(t, s, "DEBUG OBJECT list", `encoding:listpack serializedlength:16 lru_seconds_idle:\d`)
	// The janitor samples the rate in the same rounds in which it would expire the key.
	testbed.Eventually(t, func() error {
		if rate := s.Info("instantaneous_ops_per_sec"); rate == "0" {
			return fmt.Errorf("the rate is %s", rate)
		}
		return nil
	})
	s.Script("DBSIZE -> :2\nDEBUG SET-ACTIVE-EXPIRE 1")
	s.AwaitInfo("expired_keys", "1")
}

func TestRumourReachesEveryNode(t *testing.T) {
	s := commandtest.Start(t)
	wantMatch(t, s, "LOLWUT VERSION 1 8", `^\.*o\.*\n(.{8}\n)*[o|]{8}\n\n.*Kith`)
	wantMatch(t, s, "LOLWUT -5", `^o\n\n`)
	s.Script("MODULE LIST -> []")
}

func TestDeepPipelinesAreCountedAndTheirSlowCommandsFound(t *testing.T) {
	s := commandtest.Start(t, "--slowlog-log-slower-than", "1000")
	s.Script("SET small v\nSETRANGE large 30000000 x")
	requests := append(slices.Repeat([][]string{{"GET", "small"}}, 100), []string{"GET", "large"})
	if _, err := s.Client.Pipeline(requests...); err != nil {
		t.Fatal(err)
	}
	wantMatch(t, s, "SLOWLOG GET -1", `\["GET" "large"\]`)
	wantMatch(t, s, "INFO commandstats", "cmdstat_get:calls=101,")
	wantMatch(t, s, "LATENCY HISTOGRAM get", `"calls" :101 `)

	s.Script("CONFIG SET slowlog-log-slower-than 0\nSLOWLOG RESET")
	if _, err := s.Client.Pipeline(requests[:100]...); err != nil {
		t.Fatal(err)
	}
	s.Script("SLOWLOG LEN -> :101")
}
