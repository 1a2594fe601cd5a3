package aof_test

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/catalog"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/testbed"
)

const (
	manifest = "appendonlydir/appendonly.aof.manifest"
	incr1    = "appendonlydir/appendonly.aof.1.incr.aof"
	incr2    = "appendonlydir/appendonly.aof.2.incr.aof"
	lists1   = "file appendonly.aof.1.incr.aof seq 1 type i\n"
	lists2   = "file appendonly.aof.2.incr.aof seq 2 type i\n"
)

// files are the contents of a node's directory, by relative path.
type files map[string]string

func (f files) write(t *testing.T) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, content := range f {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func readFiles(t *testing.T, dir string) files {
	t.Helper()
	found := files{}
	if err := filepath.WalkDir(dir, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(path)
			found[path[len(dir)+1:]] = string(content)
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return found
}

func wantNames(t *testing.T, dir string, want ...string) {
	t.Helper()
	var got []string
	entries, err := os.ReadDir(filepath.Join(dir, "appendonlydir"))
	for _, entry := range entries {
		got = append(got, strings.TrimPrefix(entry.Name(), "appendonly.aof."))
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("the directory holds %q (%v), want %q", got, err, want)
	}
}

// encode takes commands that are separated by semicolons.
func encode(commands string) string {
	var log []byte
	for text := range strings.SplitSeq(commands, ";") {
		log = resp.AppendRequest(log, strings.Fields(text)...)
	}
	return string(log)
}

func start(t *testing.T, dir string, args ...string) *commandtest.Server {
	t.Helper()
	s := commandtest.Start(t, append([]string{"--dir", dir, "--appendonly", "yes", "--enable-debug-command", "yes"}, args...)...)
	s.AwaitInfo("loading", "0")
	return s
}

// startOnCopy is a restart after a kill: the first node gets no chance to write any more.
func startOnCopy(t *testing.T, dir string, args ...string) *commandtest.Server {
	t.Helper()
	return start(t, readFiles(t, dir).write(t), args...)
}

// failToStart returns why a node stops by itself.
func failToStart(t *testing.T, dir string, args ...string) string {
	t.Helper()
	values, err := settings.Load(append([]string{"--io-threads", "1", "--dir", dir, "--appendonly", "yes"}, args...))
	if err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := command.NewServer(settings.NewLive(values), slog.New(slog.DiscardHandler))
	if err := catalog.Install(s); err != nil {
		s.Stop(err)
	}
	var watcher sync.WaitGroup
	defer watcher.Wait()
	watcher.Go(func() {
		s.AwaitLifted(s.Context(), command.Loading)
		s.Stop(errors.New("it started"))
	})
	return s.Serve(listener).Error()
}

func awaitRewrite(s *commandtest.Server) { s.AwaitInfo("aof_rewrite_in_progress", "0") }

func TestEveryPolicyHasWritesInTheFileBeforeTheReply(t *testing.T) {
	for _, policy := range []string{"always", "everysec", "no"} {
		dir := t.TempDir()
		s := start(t, dir, "--appendfsync", policy)
		s.Script(`
			SET a 1
			GET a
			DEL missing
			SELECT 3
			MULTI
			INCR b
			SET c v PXAT 4102444800000
			EXEC
		`)
		got := readFiles(t, dir)
		if want := encode("SELECT 0; SET a 1; SELECT 3; MULTI; INCR b; SET c v PXAT 4102444800000; EXEC"); got[incr1] != want {
			t.Errorf("with %s the file holds %q, want %q", policy, got[incr1], want)
		}
		if want := "file appendonly.aof.1.base.rdb seq 1 type b\n" + lists1; got[manifest] != want {
			t.Errorf("the manifest is %q, want %q", got[manifest], want)
		}
		if got, want := s.Info("aof_current_size"), fmt.Sprint(len(got[incr1])+len(got["appendonlydir/appendonly.aof.1.base.rdb"])); got != want {
			t.Errorf("aof_current_size is %s, want %s", got, want)
		}
	}
}

func TestARestartCarriesOnInTheSameFile(t *testing.T) {
	dir := files{manifest: lists1, incr1: encode("SELECT 2; RPUSH l a; SET gone 1 PXAT 1; INCR gone")}.write(t)
	start(t, dir).Script("RPUSH l b")
	wantNames(t, dir, "1.incr.aof", "manifest")
	startOnCopy(t, dir).Script(`
		LRANGE l 0 -1 -> ["b"]
		SELECT 2
		LRANGE l 0 -1 -> ["a"]
		EXISTS gone -> :0
	`)
}

func TestABlockedClientsPopIsLogged(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir, "--appendfsync", "always")
	waiter := s.Connect()
	waiter.Send("BLPOP", "l", "0")
	s.AwaitBlocked(1)
	s.Send("RPUSH", "l", "a", "b")
	waiter.Receive()
	startOnCopy(t, dir).Script(`LRANGE l 0 -1 -> ["b"]`)
}

func TestRewritesUnderWritesLoseAndRepeatNothing(t *testing.T) {
	const writers, rounds = 3, 300
	dir := t.TempDir()
	s := start(t, dir, "--auto-aof-rewrite-min-size", "2kb")
	var writing sync.WaitGroup
	for range writers {
		c := s.Connect()
		writing.Go(func() {
			for i := range rounds {
				if _, err := c.Client.Pipeline([]string{"INCR", "n"}, []string{"RPUSH", fmt.Sprint("l", i%7), "x"}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writing.Wait()
	testbed.Eventually(t, func() error {
		if s.Info("aof_rewrites") == "0" {
			return errors.New("the file has not been rewritten")
		}
		return nil
	})
	s.Script("CONFIG SET auto-aof-rewrite-percentage 0")
	awaitRewrite(s)
	startOnCopy(t, dir).Script(fmt.Sprintf("GET n -> \"%d\"\nLLEN l6 -> :%d", writers*rounds, writers*(rounds/7)))
}

func TestRewriteReplacesTheFiles(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir)
	s.Script(`
		SET a 1
		MULTI
		BGREWRITEAOF
		BGREWRITEAOF
		EXEC -> [+Background append only file rewriting scheduled -ERR Background append only file rewriting already in progress]
	`)
	awaitRewrite(s)
	wantNames(t, dir, "2.base.rdb", "2.incr.aof", "manifest")
	s.Script(`
		CONFIG SET aof-disable-auto-gc yes aof-timestamp-enabled yes
		BGREWRITEAOF -> +Background append only file rewriting started
	`)
	awaitRewrite(s)
	wantNames(t, dir, "2.base.rdb", "2.incr.aof", "3.base.rdb", "3.incr.aof", "manifest")
	s.Script(`
		INCR a
		DEBUG LOADAOF -> +OK
		INCR a -> :3
	`)
	if log := readFiles(t, dir)["appendonlydir/appendonly.aof.3.incr.aof"]; !strings.HasPrefix(log, "#TS:") {
		t.Errorf("no timestamp starts %q", log)
	}
	restarted := readFiles(t, dir).write(t)
	start(t, restarted).Script(`GET a -> "3"`)
	wantNames(t, restarted, "3.base.rdb", "3.incr.aof", "manifest")
}

func TestSwitchingOnAndOff(t *testing.T) {
	dir := t.TempDir()
	name := []string{"--appendfilename", `a "b".aof`}
	s := start(t, dir, append(name, "--appendonly", "no", "--enable-protected-configs", "yes")...)
	s.Script(`
		SET before 1
		WAITAOF 1 0 0 -> -ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.
		WAITAOF 0 0 0 -> [:0 :0]
		BGREWRITEAOF
	`)
	awaitRewrite(s)
	startOnCopy(t, dir, name...).Script(`KEYS * -> ["before"]`)
	s.Script(`
		CONFIG SET appendonly yes appendfsync no
		SET during 1
		WAITAOF 1 0 0 -> [:1 :0]
		SET after 1
		WAITAOF 1 0 0 -> [:1 :0]
		WAITAOF 1 1 1 -> [:1 :0]
		WAITAOF 2 0 0 -> -ERR value is out of range, value must between 0 and 1
		WAITAOF 0 -1 0 -> -ERR value is out of range, must be positive
	`)
	awaitRewrite(s)
	s.Script("CONFIG SET appendonly no\nFLUSHALL")
	startOnCopy(t, dir, name...).Script("EXISTS before during after -> :3")
	s.Script(`
		MULTI
		CONFIG SET appendonly yes
		CONFIG SET appendonly no
		SET unlogged 1
		CONFIG SET appendonly yes
		EXEC
	`)
	awaitRewrite(s)
	startOnCopy(t, dir, name...).Script(`KEYS * -> ["unlogged"]`)

	dir = t.TempDir()
	s.Want("+OK", "CONFIG", "SET", "dir", dir)
	s.Script("BGREWRITEAOF")
	awaitRewrite(s)
	s.Script("SET moved 1")
	startOnCopy(t, dir, name...).Script("EXISTS unlogged moved -> :2")
}

func TestAFailedRewriteKeepsTheFilesAndIsTriedAgain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := start(t, dir, "--appendfsync", "always")
	obstacle := filepath.Join(dir, "appendonlydir", "appendonly.aof.2.incr.aof", "in the way")
	if err := os.MkdirAll(obstacle, 0o700); err != nil {
		t.Fatal(err)
	}
	s.Script("SET a 1\nBGREWRITEAOF")
	s.AwaitInfo("aof_last_bgrewrite_status", "err")
	s.Script("INCR a")
	wantNames(t, dir, "1.base.rdb", "1.incr.aof", "2.incr.aof", "manifest")
	startOnCopy(t, dir).Script(`GET a -> "2"`)

	s.Script("CONFIG SET auto-aof-rewrite-min-size 1 auto-aof-rewrite-percentage 1")
	if err := os.Remove(obstacle); err != nil {
		t.Fatal(err)
	}
	s.AwaitInfo("aof_last_bgrewrite_status", "ok")
	startOnCopy(t, dir).Script(`GET a -> "2"`)
}
