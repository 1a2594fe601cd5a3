package main

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// spawn runs the server in dir with exactly the given arguments.
func spawn(t *testing.T, dir, stdin string, args ...string) *testbed.Process {
	t.Helper()
	testbed.Need(t, testbed.Kith)
	ctx, cancel := context.WithTimeout(t.Context(), testbed.Patience)
	t.Cleanup(cancel)
	cmd, err := testbed.Kith.Command(ctx, "server", args...)
	must(t, err)
	cmd.Dir, cmd.Stdin = dir, strings.NewReader(stdin)
	process, err := testbed.Spawn(cmd)
	must(t, err)
	t.Cleanup(process.Kill)
	return process
}

func TestHelpAndVersion(t *testing.T) {
	for flag, want := range map[string]string{"--help": "Usage: kith-server", "--version": "Kith server v=" + engine.Version} {
		if got := testbed.Run(t, testbed.Kith, "server", flag); !strings.HasPrefix(got, want) {
			t.Errorf("%s printed %q", flag, got)
		}
	}
}

func TestStopsCleanly(t *testing.T) {
	for how, stop := range map[string]func(*testbed.Server) error{
		"SIGTERM": func(s *testbed.Server) error { return s.Signal(syscall.SIGTERM) },
		"SIGINT":  func(s *testbed.Server) error { return s.Signal(syscall.SIGINT) },
		"SHUTDOWN": func(s *testbed.Server) error {
			if reply, err := s.Do("SHUTDOWN"); !errors.Is(err, io.EOF) {
				return errors.Join(errors.New("the connection should just close, but got "+reply.String()), err)
			}
			return nil
		},
	} {
		t.Run(how, func(t *testing.T) {
			s := testbed.StartNode(t, testbed.Kith, "--pidfile", "pid")
			pidFile := filepath.Join(s.Dir, "pid")
			must(t, s.Signal(syscall.SIGHUP))
			testbed.Connect(t, s.Addr()).Want("+PONG", "PING")
			if got := readFile(t, pidFile); got != strconv.Itoa(s.PID())+"\n" {
				t.Errorf("the pid file holds %q, but the process is %d", got, s.PID())
			}
			must(t, stop(s))
			must(t, s.Wait())
			if _, err := os.Stat(pidFile); !errors.Is(err, os.ErrNotExist) {
				t.Errorf("the pid file is still there: %v", err)
			}
		})
	}
}

func TestReadsFileThenStdinThenCommandLine(t *testing.T) {
	dir, port := t.TempDir(), strconv.Itoa(testbed.FreePort(t))
	const file = "bind 127.0.0.1\nlogfile log\nsave 60 1\nmaxclients 11\nlfu-log-factor 11\nlfu-decay-time 11\n"
	must(t, os.WriteFile(filepath.Join(dir, "redis.conf"), []byte(file), 0o600))
	server := spawn(t, dir, "lfu-log-factor 22\nlfu-decay-time 22\n", "redis.conf", "--port", port, "--lfu-decay-time", "33", "-")

	addr := net.JoinHostPort(testbed.Host, port)
	testbed.Eventually(t, func() error {
		c, err := testbed.Dial(addr)
		if err != nil {
			return errors.Join(err, errors.New(server.Output()))
		}
		return c.Close()
	})
	testbed.Connect(t, addr).Want(`["maxclients" "11" "lfu-log-factor" "22" "lfu-decay-time" "33"]`,
		"CONFIG", "GET", "maxclients", "lfu-log-factor", "lfu-decay-time")
	must(t, server.Stop())
	if log := readFile(t, filepath.Join(dir, "log")); !strings.Contains(log, "saved the dump file") || server.Output() != "" {
		t.Errorf("the log file holds %q, and the output is %q", log, server.Output())
	}
}

func TestStartUpFailuresNameTheCause(t *testing.T) {
	running := testbed.StartNode(t, testbed.Kith)
	takenPort, takenBusPort := strconv.Itoa(running.Port), strconv.Itoa(running.BusPort)
	const corrupt = "this is no node table\n"

	for name, test := range map[string]struct{ args, want []string }{
		"unknown setting":    {[]string{"--prot", "1"}, []string{`command line: unknown setting "prot"; did you mean "port"?`}},
		"missing feature":    {[]string{"--import-mode", "yes"}, []string{"Kith cannot suspend expiry"}},
		"missing directory":  {[]string{"--dir", "nowhere"}, []string{"nowhere", "create it"}},
		"unwritable log":     {[]string{"--logfile", "nowhere/log"}, []string{"nowhere/log", "set logfile"}},
		"taken port":         {[]string{"--port", takenPort}, []string{takenPort, "already in use", "set port"}},
		"taken bus port":     {[]string{"--cluster-enabled", "yes", "--cluster-port", takenBusPort}, []string{takenBusPort, "already in use", "set cluster-port"}},
		"corrupt nodes.conf": {[]string{"--cluster-enabled", "yes", "--cluster-config-file", "corrupt.conf"}, []string{"corrupt.conf", "line 1"}},
		"shared nodes.conf":  {[]string{"--cluster-enabled", "yes", "--dir", running.Dir}, []string{"nodes.conf", "another"}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.WriteFile(filepath.Join(dir, "corrupt.conf"), []byte(corrupt), 0o600))
			server := spawn(t, dir, "", append([]string{"--bind", testbed.Host, "--port", strconv.Itoa(testbed.FreePort(t))}, test.args...)...)
			testbed.Eventually(t, func() error {
				if strings.Contains(server.Output(), "ready to accept") {
					t.Fatal("it started")
				}
				if !server.Exited() {
					return errors.New("it is still running")
				}
				return nil
			})
			if exit, ok := errors.AsType[*exec.ExitError](server.Wait()); !ok || exit.ExitCode() != 1 {
				t.Errorf("it ended with %v, not status 1", server.Wait())
			}
			_, message, _ := strings.Cut("\n"+server.Output(), "\nkith: ")
			for _, want := range test.want {
				if !strings.Contains(message, want) {
					t.Errorf("the error lacks %q:\n%s", want, server.Output())
				}
			}
			if got := readFile(t, filepath.Join(dir, "corrupt.conf")); got != corrupt {
				t.Errorf("the corrupt file now holds %q", got)
			}
		})
	}
}
