package persist_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestSaveCommandsAndRules(t *testing.T) {
	s := commandtest.Start(t, "--enable-debug-command", "yes")
	s.Script(`SET k saved
		BGSAVE -> +Background saving started
		SET k later
		BGSAVE now -> -ERR syntax error`)
	s.AwaitInfo("rdb_bgsave_in_progress", "0")
	s.AwaitInfo("rdb_changes_since_last_save", "1")
	s.Script(`DEBUG RELOAD NOSAVE
		GET k -> "saved"
		LASTSAVE -> :` + s.Info("rdb_last_save_time") + `
		SAVE -> +OK
		MULTI
		BGSAVE SCHEDULE
		BGSAVE
		DEBUG RELOAD
		EXEC -> [+Background saving scheduled -ERR Background save already in progress -ERR DEBUG RELOAD is not allowed inside a transaction]`)
	s.AwaitInfo("rdb_saves", "3")
	s.Script("CONFIG SET save \"3600 1 1 2\"\nSET k 1\nSET k 2")
	s.AwaitInfo("rdb_saves", "4")
	s.AwaitInfo("rdb_changes_since_last_save", "0")
	s.Script("CONFIG RESETSTAT")
	s.AwaitInfo("rdb_saves", "0")
}

func TestDebugIsOffByDefault(t *testing.T) {
	if got := commandtest.Start(t).Do("DEBUG", "RELOAD").Text; !strings.HasPrefix(got, "ERR DEBUG command not allowed") {
		t.Errorf("got %s", got)
	}
}

func TestFormatIsTheOldestThatHoldsTheData(t *testing.T) {
	dir := t.TempDir()
	s := commandtest.Start(t, "--dir", dir)
	for _, step := range []struct{ script, magic string }{
		{"HSET h f v g w", "REDIS0010"},
		{"HEXPIRE h 1000 FIELDS 1 f\nCOPY h other DB 3", "REDIS0012"},
		{"HPERSIST h FIELDS 1 f\nCONFIG SET rdb-field-expiry-format valkey", "VALKEY080"},
		{"SWAPDB 0 3\nSET other plain", "REDIS0010"},
		{"HSETEX timed EX 1000 FIELDS 1 f v\nFLUSHALL ASYNC", "REDIS0010"},
	} {
		s.Script(step.script + "\nSAVE")
		if got := string(read(t, filepath.Join(dir, "dump.rdb"))[:9]); got != step.magic {
			t.Errorf("after %q: got %s, want %s", step.script, got, step.magic)
		}
	}
}

func TestUsageAndExpiryAcrossARestart(t *testing.T) {
	args := []string{"--dir", t.TempDir(), "--maxmemory-policy", "allkeys-lfu", "--lfu-log-factor", "0", "--lfu-decay-time", "0"}
	commandtest.Start(t, args...).Script("SET k v\nGET k\nGET k\nOBJECT FREQ k -> :7\nSAVE")
	s := commandtest.Start(t, args...)
	s.AwaitInfo("loading", "0")
	s.Script("OBJECT FREQ k -> :7")

	dir := t.TempDir()
	const expiredAndEmpty = "REDIS0004\xfd\x01\x00\x00\x00\x00\x03old\x01v" + "\x02\x05empty\x00" + "\x00\x01k\x01v\xff"
	must(t, os.WriteFile(filepath.Join(dir, "dump.rdb"), []byte(expiredAndEmpty), 0o600))
	s = commandtest.Start(t, "--dir", dir)
	s.AwaitInfo("loading", "0")
	s.AwaitInfo("rdb_last_load_keys_expired", "1")
	s.Script(`KEYS * -> ["k"]`)
}
