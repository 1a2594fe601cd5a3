package main

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestStoppingSavesIfThereAreRules(t *testing.T) {
	s := testbed.Start(t, testbed.Kith, "--save", "3600 1")
	testbed.Connect(t, s.Addr()).Want("+OK", "SET", "k", "kept")
	must(t, s.Restart(t.Context()))
	c := testbed.Connect(t, s.Addr())
	c.Want(`"kept"`, "GETSET", "k", "dropped")
	c.Send("SHUTDOWN", "NOSAVE")
	must(t, s.Wait())
	must(t, s.Restart(t.Context()))
	testbed.Connect(t, s.Addr()).Want(`"kept"`, "GET", "k")
}

func TestAFullDiskKeepsTheNodeAndTheLastGoodFile(t *testing.T) {
	// To a writer, a limit on the size of files is a full disk.
	s := testbed.StartWith(t, testbed.Options{
		Product: testbed.Kith, Args: []string{"--save", "3600 1"}, Wrapper: []string{"sh", "-c", `ulimit -f 16 && exec "$@"`, "sh"},
	})
	c, path := testbed.Connect(t, s.Addr()), filepath.Join(s.Dir, "dump.rdb")
	wantError := func(prefix string, args ...string) {
		t.Helper()
		if got := c.Do(args...); !got.IsError() || !strings.HasPrefix(got.Text, prefix) {
			t.Errorf("%q: got %s, want %s", args, got, prefix)
		}
	}
	c.Want("+OK", "SET", "small", "v")
	c.Want("+OK", "SAVE")
	good := readFile(t, path)

	noise := make([]byte, 100_000)
	rand.Read(noise)
	c.Want("+OK", "SET", "large", string(noise))
	wantError("ERR cannot save "+path, "SAVE")
	wantError("ERR Errors trying to SHUTDOWN", "SHUTDOWN")
	must(t, s.Signal(syscall.SIGTERM))
	testbed.Eventually(t, func() error {
		if strings.Count(s.Log(), "a step of the shutdown failed") < 2 {
			return errors.New("the signal has not led to a failed save")
		}
		return nil
	})
	c.Want("+Background saving started", "BGSAVE")
	testbed.Eventually(t, func() error {
		if testbed.InfoFields(c.Do("INFO").Text)["rdb_last_bgsave_status"] != "err" {
			return errors.New("the background save has not failed")
		}
		return nil
	})
	wantError("MISCONF", "DEL", "large")
	c.Want(`"v"`, "GET", "small")
	if files, _ := os.ReadDir(s.Dir); len(files) != 1 || readFile(t, path) != good {
		t.Errorf("the directory holds %v, or the file has changed", files)
	}

	c.Want("+OK", "CONFIG", "SET", "stop-writes-on-bgsave-error", "no")
	c.Want(":1", "DEL", "large")
	c.Want("+OK", "CONFIG", "SET", "stop-writes-on-bgsave-error", "yes")
	wantError("MISCONF", "PING")
	c.Want("+OK", "SAVE")
	c.Want("+PONG", "PING")
}

func TestAnUnusableDumpFileStopsStartUp(t *testing.T) {
	const key = "\x00\x01k\x01v"
	port, release, err := testbed.ReservePorts(1)
	must(t, err)
	defer release()
	for content, want := range map[string]string{
		"":                                 "at offset 0: unexpected EOF",
		"REDIS0013\xff":                    "at offset 9: its format REDIS0013 is unknown",
		"REDIS0010" + key:                  "at offset 14: unexpected EOF",
		"REDIS0010" + key + "\xff12345678": "at offset 23: the checksum is",
		"REDIS0010\x07\x04json\x01":        `key "json": at offset 15: it holds data of a module`,
		"REDIS0010\xfe\x10" + key:          "it has keys in database 16, but this node has 16",
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "dump.rdb")
		must(t, os.WriteFile(path, []byte(content), 0o600))
		server := spawn(t, dir, "", "--port", strconv.Itoa(port), "--bind", testbed.Host)
		if server.Wait() == nil || !strings.Contains(server.Output(), "dump.rdb: ") || !strings.Contains(server.Output(), want) {
			t.Errorf("%q: got %s\nwant %s", content, server.Output(), want)
		}
		if readFile(t, path) != content {
			t.Errorf("%q was changed", content)
		}
	}
}
