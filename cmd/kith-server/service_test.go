package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node"
	"github.com/kithdb/kith/internal/testbed"
)

// ownPlace returns the settings that keep a server to a free port and a directory of the test's.
func ownPlace(t *testing.T) (args []string, addr, dir string) {
	t.Helper()
	port, dir := strconv.Itoa(testbed.FreePort(t)), t.TempDir()
	return []string{"--bind", testbed.Host, "--port", port, "--dir", dir, "--pidfile", "pid", "--logfile", "log"},
		net.JoinHostPort(testbed.Host, port), dir
}

// daemonize runs a server that goes into the background, and stops that when the test ends.
func daemonize(t *testing.T, dir, stdin string, args ...string) (pid int) {
	t.Helper()
	starter := spawn(t, dir, stdin, args...)
	if err := starter.Wait(); err != nil {
		t.Fatalf("%v: %s", err, starter.Output())
	}
	pidFile := filepath.Join(dir, "pid")
	pid, err := strconv.Atoi(strings.TrimSpace(readFile(t, pidFile)))
	must(t, err)
	t.Cleanup(func() {
		must(t, syscall.Kill(pid, syscall.SIGTERM))
		if err := testbed.Await(context.Background(), func() error { return gone(pidFile) }); err != nil {
			t.Error(err, syscall.Kill(pid, syscall.SIGKILL))
		}
	})
	return pid
}

func gone(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		return errors.New(path + " exists")
	}
	return nil
}

func TestDaemonize(t *testing.T) {
	args, addr, dir := ownPlace(t)
	args = append(args, "--daemonize", "yes", "-")
	pid := daemonize(t, dir, `requirepass "\xff"`, args...)
	if group, err := syscall.Getpgid(pid); err != nil || group != pid {
		t.Errorf("daemon %d is in group %d, %v", pid, group, err)
	}
	testbed.Connect(t, addr).Want("+OK", "AUTH", "\xff")

	if second := spawn(t, dir, "", args...); second.Wait() == nil || !strings.Contains(second.Output(), "already in use") {
		t.Errorf("a second daemon on the port said %q", second.Output())
	}
}

func TestAnEmbeddedNodeStaysInItsProcess(t *testing.T) {
	args, addr, dir := ownPlace(t)
	n, err := node.Start(node.Config{Args: append(args, "--daemonize", "yes")})
	must(t, err)
	defer func() { must(t, n.Close()) }()
	if info := testbed.InfoFields(testbed.Connect(t, addr).Do("INFO", "server").Text); info["process_id"] != strconv.Itoa(os.Getpid()) {
		t.Errorf("it runs in process %s", info["process_id"])
	}
	if log := readFile(t, filepath.Join(dir, "log")); !strings.Contains(log, "daemonize and supervised have no effect") {
		t.Errorf("the log is %q", log)
	}
}

func TestTellsSystemd(t *testing.T) {
	args, addr, dir := ownPlace(t)
	socket := filepath.Join(dir, "notify")
	systemd, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: socket})
	must(t, err)
	defer systemd.Close()
	must(t, systemd.SetReadDeadline(time.Now().Add(testbed.Patience)))
	t.Setenv("NOTIFY_SOCKET", socket)
	await := func(state string) {
		for message := make([]byte, 256); ; {
			n, err := systemd.Read(message)
			if must(t, err); strings.HasPrefix(string(message[:n]), state) {
				return
			}
		}
	}

	for _, want := range []string{":1", ":2"} { // The second run has data to load first.
		server := spawn(t, dir, "", append(args, "--supervised", "auto", "--daemonize", "yes")...)
		await("READY=1\n")
		testbed.Connect(t, addr).Want(want, "INCR", "runs")
		if got := readFile(t, filepath.Join(dir, "pid")); got != fmt.Sprintln(server.PID()) {
			t.Errorf("systemd started process %d, but %s serves", server.PID(), got)
		}
		must(t, server.Stop())
		await("STOPPING=1\n")
	}
}

func TestEachSignalHasItsOwnOptions(t *testing.T) {
	for signal, saves := range map[syscall.Signal]bool{syscall.SIGTERM: false, syscall.SIGINT: true} {
		s := testbed.Start(t, testbed.Kith, "--shutdown-on-sigint", "save", "now", "--shutdown-on-sigterm", "nosave")
		if !saves {
			testbed.Connect(t, s.Addr()).Want("+OK", "CONFIG", "SET", "save", "3600 1")
		}
		must(t, s.Signal(signal))
		must(t, s.Wait())
		if saved := gone(filepath.Join(s.Dir, "dump.rdb")) != nil; saved != saves {
			t.Errorf("after %v, saved is %v", signal, saved)
		}
	}
}

// Debian's files daemonize. Only where they listen and write is overridden.
func TestStartsOnEachPeersStockConfiguration(t *testing.T) {
	for _, peer := range testbed.Peers() {
		t.Run(string(peer), func(t *testing.T) {
			testbed.Need(t, peer)
			program, err := peer.Program("server")
			must(t, err)
			stock := readFile(t, filepath.Join(program, "../../stock.conf"))
			args, addr, dir := ownPlace(t)
			stock = strings.ReplaceAll(stock, "\ninclude /etc/", "\ninclude "+dir+"/")
			path := filepath.Join(dir, "stock.conf")
			must(t, os.WriteFile(path, []byte(stock), 0o600))

			daemonize(t, dir, "", append([]string{path}, args...)...)
			c := testbed.Connect(t, addr)
			c.Want("+OK", "SET", "k", "v")
			c.Want("+OK", "CONFIG", "REWRITE")
			if before, after := strings.Count(stock, "\n#"), strings.Count(readFile(t, path), "\n#"); after < before {
				t.Errorf("%d of %d comments are left", after, before)
			}
		})
	}
}

func TestStartsOnAllThatAPeerReports(t *testing.T) {
	for _, product := range testbed.Peers() {
		t.Run(string(product), func(t *testing.T) {
			peer := testbed.Start(t, product)
			reported := testbed.Connect(t, peer.Addr()).Do("CONFIG", "GET", "*").Elems
			must(t, peer.Stop()) // Kith takes over its port and its directory.
			var file strings.Builder
			for pair := range slices.Chunk(reported, 2) {
				fmt.Fprintf(&file, "%s %q\n", pair[0].Text, pair[1].Text)
			}
			server := spawn(t, peer.Dir, file.String(), "-")
			testbed.Eventually(t, func() error {
				if server.Exited() {
					t.Fatal(server.Output())
				}
				_, err := peer.Text("PING")
				return err
			})
			c := testbed.Connect(t, peer.Addr())
			for pair := range slices.Chunk(reported, 2) {
				if got := c.Do("CONFIG", "GET", pair[0].Text); got.String() != (resp.Value{Kind: resp.KindArray, Elems: pair}).String() {
					t.Errorf("set %s to %s, but got %s", pair[0], pair[1], got)
				}
			}
			must(t, server.Stop())
		})
	}
}
