package proxy_test

import (
	"errors"
	"go/build"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/engine/proxy"
	"github.com/kithdb/kith/internal/testbed"
)

func TestOnlyThePublicAPIIsImported(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	must(t, err)
	for _, path := range pkg.Imports {
		if strings.Contains(path, "/internal") || strings.HasSuffix(path, "/engine/node") {
			t.Errorf("the proxy imports %s", path)
		}
	}
}

func TestBadConfigIsRefusedAndFreesThePort(t *testing.T) {
	for want, config := range map[string]proxy.Config{
		"no seeds":                  {},
		`"lonely" is not host:port`: {Seeds: []string{"lonely"}},
		"negative":                  {Seeds: []string{"lonely"}, Timeout: -1},
	} {
		if config.Timeout == 0 {
			config.Timeout = testbed.Patience
		}
		listener := listen(t, "127.0.0.1:0")
		if err := proxy.Serve(t.Context(), config, listener); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if err := listener.Close(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("the listener was left open: %v", err)
		}
	}
}

func TestEachSideHasItsOwnPassword(t *testing.T) {
	t.Parallel()
	node := testbed.StartCluster(t, testbed.Kith)[0]
	do(t, node, "ACL SETUSER proxy on >inner ~app:* &app:* +@all")
	do(t, node, "ACL SETUSER default off")
	f := startProxy(t, proxy.Config{ClusterUsername: "proxy", ClusterPassword: "inner", Password: "outer"}, node.Addr())
	f.connect().play(`
		GET app:1        → -NOAUTH…
		HELLO 3          → -NOAUTH…
		AUTH inner       → -WRONGPASS…
		AUTH proxy outer → -WRONGPASS…
		AUTH outer       → +OK
		SET app:1 v      → +OK
		GET other        → -NOPERM…
		SUBSCRIBE other  → -NOPERM…
		MULTI            → +OK
		GET other        → +QUEUED
		EXEC             → -EXECABORT Transaction discarded because of: NOPERM…
		RESET            → +RESET
		GET app:1        → -NOAUTH…`)
	f.connect().play("HELLO 3 AUTH default outer → %[…\nGET app:1 → \"v\"")

	stranger := f.connect()
	must(t, stranger.Client.SendRaw([]byte("*2\r\n$3\r\nGET\r\n$100000\r\n")))
	stranger.expect("-ERR Protocol error: unauthenticated bulk length")
}

func TestHealthPortTellsWhenTheMapIsKnown(t *testing.T) {
	t.Parallel()
	node, metrics := testbed.StartNode(t, testbed.Kith), listen(t, "127.0.0.1:0")
	c := startProxy(t, proxy.Config{Metrics: metrics, Timeout: time.Second}, node.Addr()).connect()
	want := func(path string, status int, texts ...string) {
		t.Helper()
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+metrics.Addr().String()+path, nil)
		must(t, err)
		request.Close = true
		response, err := http.DefaultClient.Do(request)
		must(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		must(t, err)
		for _, text := range texts {
			if response.StatusCode != status || !strings.Contains(string(body), text) {
				t.Errorf("%s gives %s without %q:\n%s", path, response.Status, text, body)
			}
		}
	}
	want("/livez", http.StatusOK, "alive")
	want("/readyz", http.StatusServiceUnavailable, "slot map")
	c.play("GET a → -CLUSTERDOWN…")
	c.play("DBSIZE → -CLUSTERDOWN…")

	must(t, testbed.FormCluster(t.Context(), node))
	c.await("SET a 1", "+OK")
	want("/readyz", http.StatusOK, "ready")
	want("/metrics", http.StatusOK, "\nkith_connected_clients 1\n", "\nkith_proxy_shards 1\n", "kith_proxy_requests_total counter", "go_goroutines")
}

func TestStoppedProxyLeavesNothingAtTheNodes(t *testing.T) {
	t.Parallel()
	node := testbed.StartCluster(t, testbed.Kith)[0]
	f, direct := startProxy(t, proxy.Config{}, node.Addr()), connect(t, node.Addr())
	f.connect().play(`SUBSCRIBE news → ["subscribe"…`)
	f.connect().play("WATCH a → +OK")
	waiter := f.connect()
	waiter.send("BLPOP a 0")
	direct.awaitInfo("blocked_clients:1\r")
	f.stop()
	if reply, err := waiter.Client.Receive(); err == nil && !reply.IsError() {
		t.Errorf("the waiter got %s", reply)
	}
	direct.awaitInfo("connected_clients:1\r")
}
