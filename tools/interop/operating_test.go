package interop

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/testbed"
)

// fillWithEveryType makes six keys, named for their types, and a hundred small ones.
func fillWithEveryType(conn *testbed.Conn) {
	for _, request := range []string{"SETRANGE string 4999 x", "RPUSH list a b c", "SADD set a b", "HSET hash a 1", "ZADD zset 1 a", "XADD stream * a 1"} {
		conn.Do(strings.Fields(request)...)
	}
	for i := range 100 {
		conn.Do("SET", fmt.Sprint("small:", i), "v", "EX", "10000")
	}
}

func wantMatches(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(text) {
			t.Errorf("no match of %s in\n%s", pattern, text)
		}
	}
}

// spawn runs a program that does not end by itself.
func spawn(t *testing.T, p testbed.Product, program string, args ...string) *testbed.Process {
	t.Helper()
	cmd, err := p.Command(t.Context(), program, args...)
	if err != nil {
		t.Fatal(err)
	}
	process, err := testbed.Spawn(cmd)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(process.Kill)
	return process
}

func TestStockCLIInspectsANode(t *testing.T) {
	forPeers(t, func(t *testing.T, peer testbed.Product) {
		node := testbed.Start(t, testbed.Kith, "--repl-diskless-sync-delay", "0")
		conn := testbed.Connect(t, node.Addr())
		fillWithEveryType(conn)
		cli := func(args ...string) string {
			t.Helper()
			return testbed.Run(t, peer, "cli", append([]string{"-p", port(node)}, args...)...)
		}

		wantMatches(t, cli("--bigkeys"), "Sampled 106 keys", `Biggest string found .*"string".* has 5000 bytes`, `Biggest +list found .* has 3 items`, "^1 streams with 1 entries")
		wantMatches(t, cli("--memkeys"), "Sampled 106 keys", `Biggest string found .*"string".* has [5-9]\d{3} bytes`, `^1 zsets with \d\d+ bytes`)
		if keys := strings.Fields(cli("--scan", "--pattern", "small:*")); len(keys) != 100 {
			t.Errorf("--scan gave %q", keys)
		}

		file := filepath.Join(t.TempDir(), "copy.rdb")
		wantMatches(t, cli("--rdb", file), "Transfer finished with success")
		wantMatches(t, testbed.Run(t, peer, "check-rdb", file), "RDB looks OK", "106 keys read")

		cmd, err := peer.Command(t.Context(), "cli", "-p", port(node), "--pipe")
		if err != nil {
			t.Fatal(err)
		}
		cmd.Stdin = strings.NewReader(strings.Repeat(string(resp.AppendRequest(nil, "INCR", "piped")), 5000))
		out, err := cmd.CombinedOutput()
		wantMatches(t, fmt.Sprintln(string(out), err), "errors: 0, replies: 5000", "<nil>")
		conn.Want(`"5000"`, "GET", "piped")

		// Its output is buffered, so the first lines appear only once there are many.
		stat := spawn(t, peer, "cli", "-p", port(node), "--stat", "-i", "0.005")
		line := regexp.MustCompile(`(?m)^107 +[\d.]+K +2 +0 +\d{4,} \(\+\d+\) +\d+ *$`)
		testbed.Eventually(t, func() error {
			if !line.MatchString(stat.Output()) {
				return fmt.Errorf("--stat printed %q", stat.Output())
			}
			return nil
		})
	})
}

func TestExporterScrapesWithoutErrors(t *testing.T) {
	testbed.Need(t, testbed.Exporter)
	for name, start := range map[string]func(*testing.T) *testbed.Server{
		"standalone": func(t *testing.T) *testbed.Server { return testbed.Start(t, testbed.Kith) },
		"cluster":    func(t *testing.T) *testbed.Server { return testbed.StartCluster(t, testbed.Kith)[0] },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node, address := start(t), testbed.Host+":"+strconv.Itoa(testbed.FreePort(t))
			conn := testbed.Connect(t, node.Addr())
			fillWithEveryType(conn)
			conn.Do("CONFIG", "SET", "slowlog-log-slower-than", "0", "latency-monitor-threshold", "1", "maxclients", "500")
			conn.Do("SETRANGE", "large", "30000000", "x")
			conn.Do("LPOP", "string")
			exporter := spawn(t, testbed.Exporter, "server", "-redis.addr", node.Addr(), "-web.listen-address", address,
				"-export-client-list", "-include-config-metrics", "-include-system-metrics", "-check-single-keys", "list", "-check-streams", "stream")

			var page string
			testbed.Eventually(t, func() (err error) {
				page, err = fetch("http://" + address + "/metrics")
				return err
			})
			wantMatches(t, page, `^redis_up 1$`, `^redis_exporter_last_scrape_error{err=""} 0$`, `^redis_db_keys{db="db0"} 107$`,
				`^redis_db_keys_expiring{db="db0"} 100$`, `^redis_commands_total{cmd="set"} 100$`, `^redis_errors_total{err="WRONGTYPE"} 1$`,
				`^redis_latency_percentiles_usec{cmd="set",quantile="99"} `, `^redis_commands_latencies_usec_count{cmd="set"} 100$`,
				`^redis_slowlog_length [1-9]`, `^redis_latency_spike_last{event_name="command"} `, `^redis_memory_used_bytes 3\.`,
				`^redis_config_maxclients 500$`, `^redis_key_size{db="db0",key="list"} 3$`, `^redis_stream_length{.*} 1$`, `^redis_connected_client_info{`)
			if name == "cluster" {
				wantMatches(t, page, `^redis_cluster_slots_ok 16384$`)
			}
			if log := exporter.Output(); regexp.MustCompile(`level=(warn|error)`).MatchString(log) {
				t.Errorf("the exporter complained:\n%s", log)
			}
			if errors := conn.Do("INFO", "errorstats").Text; strings.Count(errors, "errorstat_") != 1 {
				t.Errorf("the exporter was sent errors:\n%s\n%s", errors, conn.Do("INFO", "commandstats").Text)
			}
		})
	}
}

func fetch(url string) (string, error) {
	response, err := http.Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

// Every line of the script must get the same bytes from Kith as from Redis, pushes included.
func TestOperatingCommandsAnswerAsRedisDoes(t *testing.T) {
	t.Parallel()
	script, err := os.ReadFile("testdata/operating.txt")
	if err != nil {
		t.Fatal(err)
	}
	play := func(conn *testbed.Conn, line string) (replies []string) {
		const end = "end of line"
		if err := conn.Client.SendRaw([]byte(strings.ReplaceAll(line, ";", "\r\n") + "\r\nECHO '" + end + "'\r\n")); err != nil {
			t.Fatal(err)
		}
		for reply := conn.Receive(); reply.Text != end; reply = conn.Receive() {
			replies = append(replies, reply.String())
		}
		return replies
	}
	kith, redis := testbed.Connect(t, testbed.Start(t, testbed.Kith).Addr()), testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())
	for _, protocol := range []string{"2", "3"} {
		kith.Do("HELLO", protocol)
		redis.Do("HELLO", protocol)
		for line := range strings.Lines(string(script)) {
			if got, want := fmt.Sprint(play(kith, line)), fmt.Sprint(play(redis, line)); got != want {
				t.Errorf("in RESP%s, %s got: %s\nwant: %s", protocol, line, got, want)
			}
		}
	}
}

func TestReplicationLinksCanBeListedAndKilled(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Kith, "--repl-diskless-sync-delay", "0")
	replica := testbed.Start(t, testbed.Kith, "--replicaof", testbed.Host, port(primary))
	await(t, replica, "CLIENT LIST TYPE master", `^id=\d+ addr=`+primary.Addr()+` .* flags=M .* user=\(superuser\) `)
	await(t, primary, "CLIENT LIST TYPE replica", `^id=\d+ .* flags=S `)
	await(t, primary, "CLIENT KILL TYPE replica", `^1$`)
	await(t, primary, "INFO stats", `sync_partial_ok:1\r`)
	await(t, replica, "INFO replication", `master_link_status:up`)
	await(t, replica, "CLIENT KILL TYPE master", `^1$`)
	await(t, primary, "INFO stats", `sync_partial_ok:2\r`)
	await(t, primary, "CONFIG RESETSTAT", `OK`)
	await(t, primary, "INFO stats", `sync_full:0\r`)
}
