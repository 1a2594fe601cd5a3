package conncmd_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

var monitorLine = regexp.MustCompile(`^\d+\.\d{6} (\[\d+ )(?:127\.0\.0\.1:\d+|(lua))(\] .*)$`)

// wantShown checks a monitor's lines, without their times and addresses.
func wantShown(t *testing.T, monitor *testbed.Conn, lines ...string) {
	t.Helper()
	for _, want := range lines {
		if got := monitor.Receive().Text; monitorLine.ReplaceAllString(got, "$1$2$3") != want {
			t.Fatalf("was shown %s, want %s", got, want)
		}
	}
}

func TestMonitorShowsWhatRuns(t *testing.T) {
	s := commandtest.Start(t)
	monitor := s.Connect()
	monitor.Want("+OK", "MONITOR")
	s.Do("SET", "a\"\r\n+b", "\x00\xff\\")
	s.Do("junk")
	s.Script("CONFIG GET port\nSELECT 1\nMULTI\nGET k\nEXEC")
	wantShown(t, monitor, `[0 ] "SET" "a\"\r\n+b" "\x00\xff\\"`, `[0 ] "SELECT" "1"`, `[1 ] "MULTI"`, `[1 ] "GET" "k"`, `[1 ] "EXEC"`)

	s.Script(`EVAL "return redis.call('get', 'k')" 0`)
	wantShown(t, monitor, `[1 ] "EVAL" "return redis.call('get', 'k')" "0"`, `[1 lua] "get" "k"`)

	monitor.Want("-ERR Replica can't interact with the keyspace", "GET", "k")
	monitor.Send("RESET")
	wantShown(t, monitor, `[0 ] "RESET"`, "RESET")
	s.Do("PING")
	monitor.Want("nil", "GET", "k")
}

func TestPasswordsAreNeverShown(t *testing.T) {
	s := commandtest.Start(t, "--slowlog-log-slower-than", "0")
	monitor := s.Connect()
	monitor.Do("MONITOR")
	for _, request := range []string{
		"AUTH hunter2", "auth ada hunter2", "HELLO 2 SETNAME x AUTH ada hunter2", "HELLO AUTH ada hunter2", "HELLO 2 AUTH hunter2",
		"HELLO 2 SETNAME auth AUTH ada hunter2",
		"ACL SETUSER ada >hunter2", "ACL DRYRUN ada AUTH hunter2", "COMMAND GETKEYS MIGRATE h 1 k 0 1 AUTH hunter2",
		"MIGRATE 127.0.0.1 1 k x 1 COPY AUTH hunter2", "MIGRATE 127.0.0.1 1 k x 1 AUTH2 ada hunter2 KEYS k",
		"CONFIG SET maxmemory 0 PRIMARYAUTH hunter2", "CONFIG SET requirepas hunter2", "CONFIG SET maxmemory requirepass hunter2 x",
		"CONFIG SET tls-key-file-pass hunter2", "MULTI", "CONFIG SET requirepass hunter2", "AUTH hunter2", "EXEC", "ECHO end",
	} {
		s.Do(strings.Fields(request)...)
	}
	shown := s.Do("SLOWLOG", "GET", "-1").String()
	if !strings.Contains(shown, `["CONFIG" "SET" "maxmemory" "0" "PRIMARYAUTH" "(redacted)"]`) {
		t.Errorf("the slow log is %s", shown)
	}
	for !strings.HasSuffix(shown, `"ECHO" "end"`) {
		shown += monitor.Receive().Text
	}
	if strings.Contains(shown, "hunter2") {
		t.Errorf("a password is in %s", shown)
	}
}

func TestMonitorThatDoesNotReadIsClosed(t *testing.T) {
	s := commandtest.Start(t, "--client-output-buffer-limit", "pubsub 1mb 0 0")
	s.Connect().Do("MONITOR")
	unprintable := strings.Repeat("\x01", 100_000)
	for sent := 0; sent < 200 && s.Info("connected_clients") == "2"; sent++ {
		s.Do("SET", "k", unprintable)
	}
	s.AwaitInfo("client_output_buffer_limit_disconnections", "1")
}
