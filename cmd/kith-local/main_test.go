package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func reservePorts(t *testing.T) int {
	t.Helper()
	first, release, err := testbed.ReservePorts(6)
	must(t, err)
	t.Cleanup(release)
	return first
}

// spawn runs kith-local, and checks when the test ends that it has left no file behind.
func spawn(t *testing.T, port int, args ...string) *testbed.Process {
	t.Helper()
	_, err := testbed.Kith.Program("local") // Built first, so that the deadline is for running it.
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), testbed.Patience)
	t.Cleanup(cancel)
	cmd, err := testbed.Kith.Command(ctx, "local", append([]string{"-port", strconv.Itoa(port)}, args...)...)
	must(t, err)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), "TMPDIR="+cmd.Dir)
	process, err := testbed.Spawn(cmd)
	must(t, err)
	t.Cleanup(func() {
		process.Kill()
		if left, err := os.ReadDir(cmd.Dir); len(left) > 0 || err != nil {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
	return process
}

func TestServesAClusterUntilInterrupted(t *testing.T) {
	port := reservePorts(t)
	addr := func(i int) string { return net.JoinHostPort(host, strconv.Itoa(port+i)) }
	local := spawn(t, port, "-replicas", "1", "--", "--maxclients", "77")
	testbed.Eventually(t, func() error {
		if !strings.Contains(local.Output(), "Stop with Ctrl-C") && !local.Exited() {
			return errors.New("not up yet: " + local.Output())
		}
		return nil
	})
	if !strings.Contains(local.Output(), fmt.Sprintf("redis-cli -c -p %d\n", port)) {
		t.Fatalf("it printed no command to connect with:\n%s", local.Output())
	}

	// No waiting here: the cluster must work from the moment it is announced.
	for i, want := range []string{"-MOVED 12182 " + addr(2), "-MOVED 12182 " + addr(2), "+OK"} {
		c := testbed.Connect(t, addr(i))
		c.Want(want, "SET", "foo", "bar")
		c.Want(`["maxclients" "77"]`, "CONFIG", "GET", "maxclients")
		if id := c.Do("CLUSTER", "MYID").Text; !strings.Contains(local.Output(), id) {
			t.Errorf("node %s is not listed:\n%s", id, local.Output())
		}
	}
	primary, replica := testbed.Connect(t, addr(2)), testbed.Connect(t, addr(5))
	primary.Want("+OK", "SET", "foo", "baz")
	primary.Want(":1", "WAIT", "1", "0")
	replica.Want("+OK", "READONLY")
	replica.Want(`"baz"`, "GET", "foo")

	must(t, local.Signal(syscall.SIGINT))
	if err := local.Wait(); err != nil {
		t.Errorf("%v\n%s", err, local.Output())
	}
}

func TestFailuresNameTheCause(t *testing.T) {
	port := reservePorts(t)
	taken, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(host), Port: port + 1})
	must(t, err)
	defer taken.Close()

	for args, want := range map[string]string{
		"-nodes 3":         fmt.Sprintf("port %d or its bus port %d is already in use; free it or choose other ports with -port", port+1, port+1+busPortOffset),
		"-nodes 0":         "-nodes is 0, but must be between 1 and 100",
		"-replicas 33":     "-replicas is 33, but must be between 0 and 32",
		"-port 60000":      "-port is 60000, but must be between 1 and 55533",
		"-- --maxmemory x": "argument must be a memory value",
	} {
		local := spawn(t, port, strings.Fields(args)...)
		if err := local.Wait(); err == nil || !strings.Contains(local.Output(), want) {
			t.Errorf("%s: ended with %v and printed %q, want %q", args, err, local.Output(), want)
		}
	}
}
