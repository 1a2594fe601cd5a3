package metrics_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/engine/node/internal/metrics"
	"github.com/kithdb/kith/internal/testbed"
)

// get returns a page, after its status.
func get(t *testing.T, port, path string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1:"+port+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("# %d\n%s", response.StatusCode, body)
}

// await waits until a page has these lines.
func await(t *testing.T, port, path string, lines ...string) (page string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		page = get(t, port, path)
		for _, line := range lines {
			if !strings.Contains(page, line+"\n") {
				return fmt.Errorf("no %s in\n%s", line, page)
			}
		}
		return nil
	})
	return page
}

func start(t *testing.T) (s *commandtest.Server, port string) {
	t.Helper()
	port = strconv.Itoa(testbed.FreePort(t))
	s = commandtest.Start(t, "--metrics-port", port)
	if err := metrics.Start(s.Server); err != nil {
		t.Fatal(err)
	}
	return s, port
}

func wantWellFormed(t *testing.T, page string) {
	t.Helper()
	if problems, err := promlint.New(strings.NewReader(page)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("%v, %v", problems, err)
	}
}

func TestMetricsTellWhatHappened(t *testing.T) {
	s, port := start(t)
	s.Script("SELECT 3\nSET a 1 EX 1000\nSET b 2\nGET a\nGET c")
	s.Do("LPOP", "a")
	wantWellFormed(t, await(t, port, "/metrics", "# 200", "kith_responsive 1", "kith_connected_clients 1", "kith_primary 1",
		`kith_keys{db="3"} 2`, `kith_expiring_keys{db="3"} 1`, "kith_keyspace_misses_total 1", "kith_last_save_ok 1",
		`kith_command_calls_total{command="set"} 2`, `kith_command_failures_total{command="lpop"} 1`, `kith_errors_total{code="WRONGTYPE"} 1`,
		`kith_command_duration_seconds_bucket{command="get",le="+Inf"} 2`))

	if err := metrics.Start(s.Server); err == nil || !strings.Contains(err.Error(), net.JoinHostPort("127.0.0.1", port)) {
		t.Errorf("opening the port twice gave %v", err)
	}
}

func TestReadinessSaysWhyNot(t *testing.T) {
	t.Parallel()
	s, port := start(t)
	await(t, port, "/readyz", "# 200")

	s.Server.Impose(command.Loading, "LOADING")
	await(t, port, "/readyz", "# 503", "the data is loading")
	s.Server.Lift(command.Loading)

	s.Server.Exclusively(func(*command.Call) {
		await(t, port, "/readyz", "# 503", "has held the store for seconds")
		await(t, port, "/livez", "# 200")
	})

	s.Script("REPLICAOF 127.0.0.1 " + strconv.Itoa(testbed.FreePort(t)))
	await(t, port, "/readyz", "# 503", "not in step with its primary")
	await(t, port, "/metrics", "kith_primary 0", "kith_primary_link_up 0")
	s.Script("REPLICAOF NO ONE")
	await(t, port, "/readyz", "# 200")
}

func TestClusterNodeReportsTheBus(t *testing.T) {
	t.Parallel()
	port := strconv.Itoa(testbed.FreePort(t))
	watched, other := testbed.StartNode(t, testbed.Kith, "--metrics-port", port), testbed.StartNode(t, testbed.Kith)
	await(t, port, "/readyz", "# 503", "the cluster is down")
	await(t, port, "/metrics", "kith_cluster_up 0", `kith_cluster_slots{state="unassigned"} 16384`)

	if err := testbed.FormCluster(t.Context(), watched, other); err != nil {
		t.Fatal(err)
	}
	await(t, port, "/readyz", "# 200")
	page := await(t, port, "/metrics", "kith_cluster_up 1", "kith_cluster_known_nodes 2", `kith_cluster_slots{state="ok"} 16384`, "kith_bus_links 2")
	if wantWellFormed(t, page); !strings.Contains(page, `kith_bus_received_messages_total{type="pong"} `) || strings.Contains(page, `{type="pong"} 0`) {
		t.Errorf("no pongs in\n%s", page)
	}
}

func TestFailoverIsCountedAtBothEnds(t *testing.T) {
	t.Parallel()
	primaryPort, replicaPort := strconv.Itoa(testbed.FreePort(t)), strconv.Itoa(testbed.FreePort(t))
	primary := testbed.StartNode(t, testbed.Kith, "--metrics-port", primaryPort, "--repl-diskless-sync-delay", "0", "--cluster-node-timeout", "4000")
	replica := testbed.StartNode(t, testbed.Kith, "--metrics-port", replicaPort, "--cluster-node-timeout", "4000")
	if err := errors.Join(testbed.FormCluster(t.Context(), primary), replica.Meet(primary), testbed.AwaitMesh(t.Context(), primary, replica)); err != nil {
		t.Fatal(err)
	}
	conn := testbed.Connect(t, replica.Addr())
	conn.Want("+OK", "CLUSTER", "REPLICATE", testbed.Connect(t, primary.Addr()).Do("CLUSTER", "MYID").Text)
	await(t, replicaPort, "/metrics", "kith_primary_link_up 1", "kith_failover_demotions_total 0", `kith_cluster_slots{state="ok"} 16384`)

	conn.Want("+OK", "CLUSTER", "FAILOVER", "TAKEOVER")
	await(t, replicaPort, "/metrics", "kith_failover_promotions_total 1", "kith_failover_demotions_total 0", "kith_primary 1")
	await(t, primaryPort, "/metrics", "kith_failover_promotions_total 0", "kith_failover_demotions_total 1", "kith_primary 0")
	primary.Kill()
	await(t, replicaPort, "/metrics", "kith_cluster_failed_nodes 1")
}
