package interop

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/testbed"
)

// allocated returns how much a node has ever taken from Go's heap. Resident memory would miss a buffer
// that is reserved and not yet touched.
func allocated(t *testing.T, metrics string) int {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+metrics+"/metrics", nil)
	must(t, err)
	response, err := (&http.Transport{DisableCompression: true, DisableKeepAlives: true}).RoundTrip(request)
	must(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	must(t, err)
	_, rest, _ := strings.Cut(string(page), "\ngo_memstats_alloc_bytes_total ")
	figure, _, _ := strings.Cut(rest, "\n")
	bytes, err := strconv.ParseFloat(figure, 64)
	must(t, err)
	return int(bytes)
}

// startMetered returns a cluster node, and a check that it has allocated at most so much since the last.
func startMetered(t *testing.T, args ...string) (node *server, wantAtMost func(bytes int, what string)) {
	t.Helper()
	port := strconv.Itoa(testbed.FreePort(t))
	node = testbed.StartNode(t, testbed.Kith, append(args, "--metrics-port", port, "--cluster-node-timeout", "600000")...)
	metrics := net.JoinHostPort(testbed.Host, port)
	before := allocated(t, metrics)
	return node, func(bytes int, what string) {
		t.Helper()
		after := allocated(t, metrics)
		if t.Logf("%s: %d KiB", what, (after-before)>>10); after-before > bytes {
			t.Errorf("%s cost more than %d KiB", what, bytes>>10)
		}
		before = after
	}
}

func TestInputPastALimitIsRefusedCheaply(t *testing.T) {
	t.Parallel()
	node, wantAtMost := startMetered(t, "--client-query-buffer-limit", "1mb")
	for name, tc := range map[string]struct{ input, refusal string }{
		"a long argument":      {"*1\r\n$536870913\r\n", "invalid bulk length"},
		"too many arguments":   {"*2147483648\r\n", "invalid multibulk length"},
		"a nested request":     {strings.Repeat("*1\r\n", 1000), "expected '$', got '*'"},
		"a long inline":        {strings.Repeat("x", 64<<10+1), "too big inline request"},
		"an endless count":     {"*" + strings.Repeat("1", 64<<10), "too big mbulk count string"},
		"an endless length":    {"*1\r\n$" + strings.Repeat("1", 64<<10), "too big bulk count string"},
		"much waiting input":   {input: "*1\r\n$536870912\r\n" + strings.Repeat("x", 32<<20)},
		"many empty arguments": {input: "*2147483647\r\n" + strings.Repeat("$0\r\n\r\n", 4<<20)},
	} {
		c := testbed.Connect(t, node.Addr())
		_ = c.Client.SendRaw([]byte(tc.input)) // The node may close before it has all been sent.
		if tc.refusal != "" {
			if got := c.Receive(); got.Text != "ERR Protocol error: "+tc.refusal {
				t.Errorf("%s gets %s", name, got)
			}
		}
		if got, err := c.Client.Receive(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("after %s the connection is open: %s, %v", name, got, err)
		}
		wantAtMost(16<<20, name)
	}
	await(t, node, "INFO stats", "client_query_buffer_limit_disconnections:2")
}

func TestThoseWhoAnnounceMuchAndStallCostLittle(t *testing.T) {
	t.Parallel()
	const crowd, bytesEach = 300, 16 << 10
	node, wantAtMost := startMetered(t)

	for i := range crowd {
		c := testbed.Connect(t, node.Addr())
		announcement := []string{"*2\r\n$4\r\nECHO\r\n$536870912\r\nsome", "*2147483647\r\n$4\r\nECHO\r\n"}[i%2]
		must(t, c.Client.SendRaw([]byte("PING\r\n"+announcement)))
		c.Receive() // They came together, so the announcement has been read too.
	}
	wantAtMost(crowd*bytesEach, "clients")
	await(t, node, "INFO clients", "connected_clients:%d", crowd+1)

	const atLength, largestFromAStranger = 4, 256 << 10
	announcement := (&bus.Frame{Type: bus.Publish}).Append(nil)
	binary.BigEndian.PutUint32(announcement[atLength:], largestFromAStranger)
	var last net.Conn
	for range crowd {
		last = dialBus(t, node)
		ping := strangersPing()
		_, err := last.Write(append(ping, announcement...))
		must(t, err)
		_, err = io.ReadFull(last, ping)
		must(t, err)
	}
	wantAtMost(crowd*(bytesEach+4*len(announcement)), "callers on the bus")

	// The frame was within the bound, so its link is still served.
	ping := strangersPing()
	_, err := last.Write(append(make([]byte, largestFromAStranger-len(announcement)), ping...))
	must(t, err)
	_, err = io.ReadFull(last, ping)
	must(t, err)
}
