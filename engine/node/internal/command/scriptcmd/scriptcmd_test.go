package scriptcmd_test

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func TestScriptsAreAtomic(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	const rounds, move = 200, "redis.call('incr', 'a') redis.call('decr', 'b') return redis.call('get', 'a') + redis.call('get', 'b')"
	var clients sync.WaitGroup
	for range 4 {
		conn := s.Connect()
		clients.Go(func() {
			for range rounds {
				conn.Want(":0", "EVAL", move, "0")
				if both := conn.Do("MGET", "a", "b").Elems; "-"+both[0].Text != both[1].Text {
					t.Errorf("a reader saw %v", both)
				}
			}
		})
	}
	clients.Wait()
	s.Want(strconv.Quote(strconv.Itoa(4*rounds)), "GET", "a")
}

// units is a journal that keeps each unit as a line.
type units struct {
	mu    sync.Mutex
	lines []string
}

func attach(s *commandtest.Server, kind command.JournalKind) *units {
	u := new(units)
	s.Server.Exclusively(func(c *command.Call) { c.SetJournal(kind, u) })
	return u
}

func (u *units) Append(unit command.Unit) int64 {
	u.mu.Lock()
	defer u.mu.Unlock()
	var words []string
	for field := range strings.FieldsSeq(string(unit.AppendTo(nil, 0))) {
		if field[0] != '*' && field[0] != '$' {
			words = append(words, field)
		}
	}
	u.lines = append(u.lines, strings.Join(words, " "))
	return int64(len(u.lines))
}

func (u *units) want(t *testing.T, want string) {
	t.Helper()
	u.mu.Lock()
	defer u.mu.Unlock()
	if got := strings.Join(u.lines, "; "); got != want {
		t.Errorf("the journal has\n%s, want\n%s", got, want)
	}
	u.lines = nil
}

func TestEffectsAreOneUnit(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	replicas, file := attach(s, command.Replication), attach(s, command.AppendOnly)

	s.Do("EVAL", "redis.call('sadd', 's', 'm') redis.call('spop', 's') redis.call('get', 'k') redis.call('select', 1) redis.call('incr', 'n') error('late')", "0")
	s.Script(`EVAL "return redis.call('get', 'k')" 0`)
	for _, journal := range []*units{replicas, file} {
		journal.want(t, "MULTI sadd s m DEL s SELECT 1 incr n EXEC")
	}

	s.Want("nil", "EVAL", `redis.call('incr', 'first')
		for _, name in ipairs{'NONE', 'AOF', 'REPLICA', 'ALL'} do redis.set_repl(redis['REPL_' .. name]) redis.call('incr', name) end`, "0")
	replicas.want(t, "MULTI incr first incr REPLICA incr ALL EXEC")
	file.want(t, "MULTI incr first incr AOF incr ALL EXEC")

	s.Script("MULTI\nINCR a\nEVAL \"redis.set_repl(0) redis.call('incr', 'b')\" 0\nINCR c\nEXEC")
	replicas.want(t, "MULTI INCR a INCR c EXEC")
}

func TestRefusalsAreThoseOfRedis(t *testing.T) {
	t.Parallel()
	p := startPair(t)
	const attempts = `
		return redis.call('get', 'k')
		return redis.call('echo', 'allowed when stale')
		return redis.call('set', 'k', 1)
		redis.call('del', 'none') return redis.call('set', 'k', 1)
		!EVAL "#!lua\nreturn 1" 0
		!EVAL "#!lua flags=no-writes\nreturn redis.call('get', 'k')" 0
		!EVAL "#!lua flags=allow-oom\nreturn redis.call('set', 'k', 1)" 0
		!EVAL "#!lua flags=no-writes,allow-stale\nreturn {redis.call('echo', 1), redis.pcall('get', 'k')}" 0
		!FCALL write 0
		!FCALL_RO read 0`
	p.play(`!FUNCTION LOAD "#!lua name=l\nredis.register_function('write', function() return 1 end) ` +
		`redis.register_function{function_name = 'read', flags = {'no-writes'}, callback = function() return 1 end}"
		!SET k 1`)
	for _, state := range []string{
		"!CONFIG SET maxmemory 1",
		"!CONFIG SET maxmemory 0 min-replicas-to-write 1",
		fmt.Sprintf("!CONFIG SET min-replicas-to-write 0\n!REPLICAOF %s %d", testbed.Host, testbed.FreePort(t)),
		"!CONFIG SET replica-serve-stale-data no",
	} {
		t.Log(state)
		p.play(state + attempts)
	}
}

func TestRightsHoldInsideScripts(t *testing.T) {
	t.Parallel()
	p := startPair(t)
	p.play(`
		!ACL SETUSER limited on nopass ~own:* %R~shared:* &own +@scripting +get +set +publish +acl
		!FUNCTION LOAD "#!lua name=l\nredis.register_function('relay', function(_, args) return redis.call(unpack(args)) end)"
		!AUTH limited x
		return redis.call('set', 'own:1', 1)
		return redis.call('get', 'shared:1')
		return redis.call('set', 'shared:1', 1)
		return redis.pcall('del', 'own:1')
		return redis.call('publish', 'other', 1)
		return show(redis.acl_check_cmd('get', 'own:1'), redis.acl_check_cmd('set', 'shared:1', 1), redis.acl_check_cmd('del', 'own:1'))
		!EVAL "return 1" 1 other
		!FCALL relay 0 get other`)
	got, want := p.do("ACL", "LOG", "1")
	for i := range 10 { // Up to the age of the entry.
		if got, want := got.Elems[0].Elems[i].String(), want.Elems[0].Elems[i].String(); got != want {
			t.Errorf("field %d of ACL LOG is %s, want %s", i, got, want)
		}
	}
}

func TestClusterRulesAreThoseOfRedis(t *testing.T) {
	t.Parallel()
	// Each side's first node has the slots of b and c, and its second has that of a.
	first := func(p testbed.Product) *testbed.Conn {
		nodes := testbed.StartCluster(t, p, p)
		for _, node := range nodes {
			testbed.Connect(t, node.Addr()).Want("+OK", "SET", map[bool]string{true: "b", false: "a"}[node == nodes[0]], "1")
		}
		return testbed.Connect(t, nodes[0].Addr())
	}
	pair{t, first(testbed.Kith), first(testbed.Redis8)}.play(`
		return {redis.call('incr', 'b'), redis.call('incr', 'c')}
		return redis.call('get', 'a')
		return redis.call('mget', 'b', 'c')
		return redis.call('select', 1)
		!EVAL "return 1" 2 b c
		!EVAL "#!lua\nreturn {redis.call('get', 'b'), redis.call('get', '{b}2'), redis.pcall('get', 'c')}" 0
		!EVAL "#!lua\nreturn redis.call('get', 'c')" 1 b
		!EVAL "#!lua flags=allow-cross-slot-keys\nreturn {redis.call('get', 'c'), redis.pcall('get', 'a')}" 1 b
		!EVAL "#!lua flags=no-cluster\nreturn 1" 0`)
}

func TestPauseOfWritesHoldsOnlyScriptsThatMayWrite(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	writer := s.Connect()
	s.Script("CLIENT PAUSE 600000 WRITE")
	writer.Send("EVAL", "return redis.call('incr', 'n')", "0")
	s.AwaitBlocked(1)
	s.Script(`
		EVAL_RO "return redis.call('exists', 'n')" 0 -> :0
		EVAL "#!lua flags=no-writes\nreturn 2" 0 -> :2
		CLIENT UNPAUSE`)
	wantReceived(t, writer, ":1")
}

func TestNestedCommandsAreMonitoredCountedAndTracked(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	monitor, cacher := s.Connect(), s.Connect()
	cacher.Do("HELLO", "3")
	cacher.Do("CLIENT", "TRACKING", "ON")
	cacher.Do("EVAL", "return redis.call('get', 'k')", "0")
	monitor.Want("+OK", "MONITOR")

	s.Do("EVAL", "redis.call('set', 'k', 'v') redis.pcall('get') redis.call('incr', 'k')", "0")
	for _, want := range []string{`] "EVAL" "redis.call(`, `[0 lua] "set" "k" "v"`, `[0 lua] "incr" "k"`} {
		if got := monitor.Receive().Text; !strings.Contains(got, want) {
			t.Errorf("MONITOR shows %s, want %s", got, want)
		}
	}
	wantReceived(t, cacher, `>["invalidate" ["k"]]`)
	info := testbed.InfoFields(s.Do("INFO", "everything").Text)
	for field, want := range map[string]string{
		"cmdstat_eval": "failed_calls=1", "cmdstat_incr": "failed_calls=1", "cmdstat_get": "rejected_calls=1", "errorstat_ERR": "count=2",
	} {
		if !strings.Contains(info[field], want) {
			t.Errorf("%s is %q, want %s", field, info[field], want)
		}
	}
}

func TestEvalDoesNotPushOutLoadedScripts(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t)
	loaded := s.Do("SCRIPT", "LOAD", "return 'loaded'").Text
	sha := func(i int) string {
		return s.Do("EVAL", "return redis.sha1hex(ARGV[1])", "0", "return "+strconv.Itoa(i)).Text
	}
	first, last := sha(0), sha(599)
	for i := range 600 {
		s.Do("EVAL", "return "+strconv.Itoa(i), "0")
	}
	s.Want("[:1 :0 :1]", "SCRIPT", "EXISTS", loaded, first, last)
	if cached, evicted := s.Info("number_of_cached_scripts"), s.Info("evicted_scripts"); cached != "501" || evicted != "101" {
		t.Errorf("%s scripts are cached and %s evicted", cached, evicted)
	}
}

func TestBoundsEndInErrors(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t, "--proto-max-bulk-len", "1mb")
	for script, want := range map[string]string{
		"return ('x'):rep(2^40)": "resulting string too large",
		"local t = {('x'):rep(1000)} for i = 1, 60 do t = {t, t} end return t":                       "reply exceeds maximum allowed size",
		"local function f(...) return 1 + f(...) end f(unpack({}, 1, 7000))":                         "overflow",
		"return string.match(('a'):rep(9000), ('a?'):rep(9000))":                                     "pattern too complex",
		"local mt = {} mt.__concat = function(a) return a .. 1 end return setmetatable({}, mt) .. 1": "C stack overflow",
	} {
		if got := s.Do("EVAL", script, "0"); !got.IsError() || !strings.Contains(got.Text, want) {
			t.Errorf("%s gives %.200s, want %s", script, got, want)
		}
	}
	s.Want(":1", "EVAL", "return server == redis", "0")
}

func TestTableThatHoldsItselfEndsInAnError(t *testing.T) {
	t.Parallel()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", commandtest.Start(t).Addr) // The testbed refuses so deep a reply.
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprint(conn, "EVAL 'local t = {} t[1] = t return t' 0\nQUIT\n")
	want := strings.Repeat("*1\r\n", 1000) + "-ERR reached lua stack limit\r\n+OK\r\n"
	if got, err := io.ReadAll(conn); err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestLogTakesAScriptsTextAsText(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "log")
	conn := testbed.Connect(t, testbed.Start(t, testbed.Kith, "--logfile", file).Addr())
	conn.Want("nil", "EVAL", `redis.log(redis.LOG_WARNING, 'one\ntwo', 3) redis.log(redis.LOG_VERBOSE, 'hidden')`, "0")
	if log, err := os.ReadFile(file); err != nil || !strings.Contains(string(log), `"one\ntwo 3"`) || strings.Contains(string(log), "hidden") {
		t.Errorf("the log is %s, %v", log, err)
	}
}
