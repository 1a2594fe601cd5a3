package clients

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

func TestBullMQ(t *testing.T) {
	t.Parallel()
	t.Run("standalone", func(t *testing.T) {
		t.Parallel()
		runJobs(t, "standalone", testbed.Start(t, testbed.Kith))
	})
	t.Run("cluster", func(t *testing.T) {
		t.Parallel()
		runJobs(t, "cluster", testbed.StartCluster(t, testbed.Kith, testbed.Kith, testbed.Kith)...)
	})
}

func runJobs(t *testing.T, mode string, nodes ...*testbed.Server) {
	t.Helper()
	jobs, err := testbed.Spawn(nodeCommand(t, "bullmq.js", mode, testbed.Host, strconv.Itoa(nodes[0].Port)))
	must(t, err)
	defer time.AfterFunc(testbed.Patience, jobs.Kill).Stop()
	if err := jobs.Wait(); err != nil || !strings.Contains(jobs.Output(), "all jobs ended as they should") {
		t.Fatalf("%v\n%s", err, jobs.Output())
	}
	for _, node := range nodes {
		stats, err := node.Text("INFO", "commandstats")
		if must(t, err); !strings.Contains(stats, "cmdstat_evalsha:") {
			t.Errorf("%s ran no script", node)
		}
	}
}
