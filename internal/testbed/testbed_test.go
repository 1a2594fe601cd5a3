package testbed

import (
	"errors"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestPortsInUseAreNotHandedOut(t *testing.T) {
	port, release, err := ReservePorts(2)
	must(t, err)
	if _, err := reserve(port+1, 1); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("reserving a reserved port: got %v", err)
	}
	defer release()

	bus, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(Host), Port: port + BusOffset})
	must(t, err)
	defer bus.Close()
	if err := probe(port + BusOffset); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("probing a port with a listener: got %v", err)
	}
}

func TestServerLifeCycle(t *testing.T) {
	t.Parallel()
	Need(t, Redis8)
	s, err := Launch(t.Context(), Options{Product: Redis8})
	must(t, err)
	Connect(t, s.Addr()).Want("+OK", "SET", "k", "v")
	Connect(t, s.Addr()).Want("+OK", "SAVE")
	s.Kill()
	must(t, s.Restart(t.Context()))
	if got := Run(t, Valkey9, "cli", "-p", strconv.Itoa(s.Port), "GET", "k"); got != "v\n" {
		t.Errorf("after a restart the key is %q", got)
	}
	must(t, s.Stop())
	if n := strings.Count(s.Log(), "Ready to accept"); n != 2 {
		t.Errorf("the log shows %d starts:\n%s", n, s.Log())
	}
	must(t, s.Close())
	if _, err := os.Stat(s.Dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the directory is still there: %v", err)
	}
}

func TestLaunchSaysWhyItFailed(t *testing.T) {
	t.Setenv("KITH_PEERS", t.TempDir())
	if _, err := Launch(t.Context(), Options{Product: Redis8}); !errors.Is(err, ErrNotInstalled) {
		t.Errorf("without peers: got %v", err)
	}
}

func TestLaunchShowsTheLogOfAServerThatExits(t *testing.T) {
	t.Parallel()
	Need(t, Redis8)
	_, err := Launch(t.Context(), Options{Product: Redis8, Args: []string{"--maxmemory", "plenty"}})
	if err == nil || !strings.Contains(err.Error(), "must be a memory value") {
		t.Errorf("got %v", err)
	}
}

func TestClientKeepsPushesApartFromReplies(t *testing.T) {
	t.Parallel()
	c := Connect(t, Start(t, Valkey9).Addr())
	c.Do("HELLO", "3")
	c.Send("SUBSCRIBE", "news")
	replies, err := c.Client.Pipeline(slices.Repeat([][]string{{"INCR", "n"}}, 1000)...)
	must(t, err)
	if got := replies[999].Int; got != 1000 {
		t.Errorf("the last reply is %d", got)
	}
	if got := c.Receive().String(); got != `>["subscribe" "news" :1]` {
		t.Errorf("the push is %s", got)
	}
}

func TestClusterOfPeers(t *testing.T) {
	t.Parallel()
	nodes := StartCluster(t, Redis8, Valkey9)
	c := Connect(t, nodes[0].Addr())
	c.Want("-MOVED 12182 "+nodes[1].Addr(), "GET", "foo")
}
