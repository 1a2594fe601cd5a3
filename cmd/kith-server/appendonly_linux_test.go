package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/testbed"
)

var (
	kills    = flag.Int("kills", 6, "how often TestAKillLosesNoAcknowledgedWrite kills the node, for each policy")
	killSeed = flag.Uint64("kill-seed", 1, "the seed of the moments at which it does")
)

// A tally is one client's count of its transactions, each of which adds to a counter and to a list.
type tally struct {
	name               string
	acknowledged, sent int64
}

// write goes on until the connection fails.
func (w *tally) write(addr string, started func()) {
	defer started()
	c, err := testbed.Dial(addr)
	if err != nil {
		return
	}
	defer c.Close()
	for {
		w.sent++
		replies, err := c.Pipeline([]string{"MULTI"}, []string{"INCR", w.name}, []string{"RPUSH", w.name + ":list", fmt.Sprint(w.sent)},
			[]string{"SET", fmt.Sprint("filler:", w.sent%500), strings.Repeat("x", int(w.sent*997%9000))}, []string{"EXEC"})
		if err != nil || replies[len(replies)-1].IsError() {
			return
		}
		w.acknowledged = w.sent
		started()
	}
}

// check also finds a transaction that was applied in part, or twice.
func (w *tally) check(c *testbed.Conn) error {
	count, _ := strconv.ParseInt(c.Do("GET", w.name).Text, 10, 64)
	length, last := c.Do("LLEN", w.name+":list").Int, c.Do("LINDEX", w.name+":list", "-1").Text
	if count < w.acknowledged || count > w.sent || length != count || last != fmt.Sprint(count) {
		return fmt.Errorf("%+v, but its counter is %d and its list has %d items, up to %s", *w, count, length, last)
	}
	w.acknowledged, w.sent = count, count
	return nil
}

func keepSending(addr, command string) {
	c, err := testbed.Dial(addr)
	if err != nil {
		return
	}
	defer c.Close()
	for ; err == nil; time.Sleep(time.Millisecond) {
		_, err = c.Do(command)
	}
}

func TestAKillLosesNoAcknowledgedWrite(t *testing.T) {
	for _, policy := range []string{"always", "everysec"} {
		t.Run(policy, func(t *testing.T) {
			t.Parallel()
			s := testbed.Start(t, testbed.Kith, "--appendonly", "yes", "--appendfsync", policy, "--io-threads", "2")
			random := rand.New(rand.NewPCG(*killSeed, 0))
			writers := []*tally{{name: "a"}, {name: "b"}, {name: "c"}}
			inRewrite, inSave := 0, 0
			for kill := range *kills {
				var clients, started sync.WaitGroup
				started.Add(len(writers))
				for _, w := range writers {
					clients.Go(func() { w.write(s.Addr(), sync.OnceFunc(started.Done)) })
				}
				for _, command := range []string{"BGREWRITEAOF", "BGSAVE"} {
					if random.IntN(4) > 0 {
						clients.Go(func() { keepSending(s.Addr(), command) })
					}
				}
				started.Wait()
				time.Sleep(time.Duration(random.Int64N(int64(80 * time.Millisecond))))
				s.Kill()
				clients.Wait()
				inRewrite += min(len(glob(t, s.Dir, "appendonlydir/temp-*")), 1)
				for _, unfinished := range glob(t, s.Dir, "temp-*.rdb") {
					inSave++
					must(t, os.Remove(unfinished))
				}

				must(t, s.Restart(t.Context()))
				c := testbed.Connect(t, s.Addr())
				for _, w := range writers {
					if err := w.check(c); err != nil {
						t.Fatalf("after kill %d of -kill-seed %d: %v", kill, *killSeed, err)
					}
				}
				if files := glob(t, s.Dir, "appendonlydir/*"); len(files)-len(glob(t, s.Dir, "appendonlydir/*.torn")) != 3 {
					t.Fatalf("after kill %d there is more than a base, an incremental file and a manifest: %q", kill, files)
				}
				c.Client.Close()
			}
			t.Logf("%d kills, %d in a rewrite and %d in a save; %d transactions of one writer", *kills, inRewrite, inSave, writers[0].sent)

			s.Args = nil // Whichever save was the last to finish, its file is whole.
			must(t, s.Restart(t.Context()))
		})
	}
}

func glob(t *testing.T, dir, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	must(t, err)
	return paths
}

func TestAFullDiskRefusesWritesUntilItHasRoom(t *testing.T) {
	for _, policy := range []string{"always", "everysec"} {
		t.Run(policy, func(t *testing.T) {
			t.Parallel()
			// To a writer, a limit on the size of files is a full disk.
			s := testbed.StartWith(t, testbed.Options{
				Product: testbed.Kith, Args: []string{"--appendonly", "yes", "--appendfsync", policy},
				Wrapper: []string{"sh", "-c", `ulimit -S -f 16 && exec "$@"`, "sh"},
			})
			wantError := func(got resp.Value, prefix string) {
				t.Helper()
				if !got.IsError() || !strings.HasPrefix(got.Text, prefix) {
					t.Errorf("got %.100s, want %s", got, prefix)
				}
			}
			c, path := testbed.Connect(t, s.Addr()), filepath.Join(s.Dir, "appendonlydir", "appendonly.aof.1.incr.aof")
			c.Want("+OK", "SET", "small", "v")
			good := readFile(t, path)

			overflow := func(key string) {
				t.Helper()
				if reply := testbed.Connect(t, s.Addr()).Do("SET", key, strings.Repeat("x", 20_000)); policy == "always" {
					wantError(reply, "MISCONF The last commands ran")
				}
				wantError(c.Do("DEL", "small"), "MISCONF Errors writing to the AOF file")
			}
			awaitRecovery := func() {
				t.Helper()
				testbed.Eventually(t, func() error { _, err := s.Text("PING"); return err })
			}
			overflow("first")
			wantError(c.Do("SHUTDOWN"), "ERR Errors trying to SHUTDOWN")
			c.Want(`"v"`, "GET", "small")
			if status := testbed.InfoFields(c.Do("INFO").Text)["aof_last_write_status"]; status != "err" {
				t.Errorf("aof_last_write_status is %q", status)
			}
			testbed.Eventually(t, func() error { // Each new try tears the file for a moment.
				if content, err := os.ReadFile(path); err != nil || string(content) != good {
					return fmt.Errorf("the file has changed to %d bytes", len(content))
				}
				return nil
			})
			c.Do("BGREWRITEAOF") // The base is compressed, and so fits.
			awaitRecovery()

			overflow("second")
			var limit unix.Rlimit
			must(t, unix.Getrlimit(unix.RLIMIT_FSIZE, &limit))
			must(t, unix.Prlimit(s.PID(), unix.RLIMIT_FSIZE, &limit, nil))
			awaitRecovery()
			c.Want(":1", "DEL", "small")
			s.Kill()
			must(t, s.Restart(t.Context()))
			testbed.Connect(t, s.Addr()).Want(":2", "EXISTS", "first", "second", "small")
		})
	}
}

func TestStoppingWaitsForTheFirstRewrite(t *testing.T) {
	s := testbed.Start(t, testbed.Kith)
	c := testbed.Connect(t, s.Addr())
	must(t, c.Client.SendRaw([]byte("SET k v\r\nCONFIG SET appendonly yes\r\nSHUTDOWN\r\n")))
	must(t, s.Wait())
	s.Args = []string{"--appendonly", "yes"}
	must(t, s.Restart(t.Context()))
	testbed.Connect(t, s.Addr()).Want(`"v"`, "GET", "k")
}
