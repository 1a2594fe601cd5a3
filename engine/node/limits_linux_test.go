package node_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/engine/node"
	"github.com/kithdb/kith/internal/testbed"
)

func TestMaxClientsFitsTheLimitOnOpenFiles(t *testing.T) {
	t.Parallel()
	s := testbed.StartWith(t, testbed.Options{
		Product: testbed.Kith, Args: []string{"--io-threads", "2"}, Wrapper: []string{"sh", "-c", `ulimit -n 200 && exec "$@"`, "sh"},
	})
	testbed.Connect(t, s.Addr()).Want(`["maxclients" "128"]`, "CONFIG", "GET", "maxclients")
	if !strings.Contains(s.Log(), "lowered maxclients") {
		t.Errorf("the log is silent:\n%s", s.Log())
	}
}

func TestNewConnectionsGetTheKeepaliveThatIsSet(t *testing.T) {
	n, err := node.Start(node.Config{Args: []string{
		"--port", strconv.Itoa(testbed.FreePort(t)), "--bind", testbed.Host, "--dir", t.TempDir(), "--save", "", "--loglevel", "warning",
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = n.Close() })
	for _, seconds := range []int{60, 0} {
		testbed.Connect(t, n.Addr()).Want("+OK", "CONFIG", "SET", "tcp-keepalive", strconv.Itoa(seconds))
		// The node is in this process, so the descriptor that it reports can be asked.
		info := testbed.Connect(t, n.Addr()).Do("CLIENT", "INFO").Text
		fd, _ := strconv.Atoi(regexp.MustCompile(` fd=(\d+)`).FindStringSubmatch(info)[1])
		on, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE)
		idle, err := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_KEEPIDLE)
		if err != nil || on*idle != seconds {
			t.Errorf("with tcp-keepalive %d, SO_KEEPALIVE is %d and TCP_KEEPIDLE %d (%v)", seconds, on, idle, err)
		}
	}
}
