package dumpcmd_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/rdb"
)

// smallLimits make short inputs reach the large encodings too.
var smallLimits = strings.Fields(`--databases 2 --list-max-listpack-size 3 --stream-node-max-entries 3
	--hash-max-listpack-entries 4 --set-max-listpack-entries 4 --set-max-intset-entries 4 --zset-max-listpack-entries 4`)

// RESTORE either changes nothing, or gives a value that DUMP reproduces, before and after any command.
func FuzzRestore(f *testing.F) {
	for _, value := range soundValues(commandtest.Start(f)) {
		f.Add(value)
	}
	borrow := commandtest.Share(f, smallLimits...)
	f.Fuzz(func(t *testing.T, value string) {
		s := borrow(t)
		s.Script("SET k before")
		if !restore(s, value) {
			s.Want(`"before"`, "GET", "k")
			return
		}
		dumpAndRestore := func() {
			if dump := s.Do("DUMP", "k"); !dump.Null {
				s.WantUnchangedBy("RESTORE", "k", "0", dump.Text, "REPLACE")
			}
		}
		dumpAndRestore()
		exercise(t, s, value)
		dumpAndRestore()
	})
}

// A dump file is either refused at some offset, or gives keys that survive any command and being saved.
func FuzzDumpFile(f *testing.F) {
	const (
		end      = "\xff\x00\x00\x00\x00\x00\x00\x00\x00" // A checksum of zero is not compared.
		deadline = "\xfc\x00\x00\x00\x00\x00\x04\x00\x00"
		library  = "#!lua name=l\nredis.register_function('f', function() end)"
	)
	for _, value := range soundValues(commandtest.Start(f)) {
		magic := "REDIS0012"
		if versionFor(value) == rdb.Valkey9 {
			magic = "VALKEY080"
		}
		f.Add(magic + value[:1] + str("k") + value[1:] + end)
	}
	f.Add("REDIS0011\xfa" + str("repl-id") + str("1") + "\xf5" + str(library) + "\xfe\x01\xfb\x02\x01\xf4\x05\x01\x00" +
		deadline + "\xf8\x07\x00" + str("k") + "\xc1\x01\x02" + "\xf9\x07\x00" + str("lzf") + "\xc3\x05\x0a\x00a\xe0\x00\x00" + end)

	dir := f.TempDir()
	borrow := commandtest.Share(f, append([]string{"--dir", dir, "--enable-debug-command", "yes"}, smallLimits...)...)
	f.Fuzz(func(t *testing.T, file string) {
		s := borrow(t)
		if err := os.WriteFile(filepath.Join(dir, "dump.rdb"), []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		if reply := s.Do("DEBUG", "RELOAD", "NOSAVE"); reply.IsError() {
			var offset int
			_, cause, _ := strings.Cut(reply.Text, "at offset")
			if _, err := fmt.Sscanf(cause, "%d:", &offset); err != nil || offset > len(file) {
				t.Fatalf("%d bytes are refused with %v", len(file), reply)
			}
			return
		}
		exercise(t, s, file)
		s.WantUnchangedBy("DEBUG", "RELOAD")
	})
}
