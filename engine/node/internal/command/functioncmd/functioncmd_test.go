package functioncmd_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/testbed"
)

func library(name string) string {
	return fmt.Sprintf("#!lua name=%s\nredis.register_function('%[1]s_f', function() return 1 end)", name)
}

func payload(version rdb.Version, sources ...string) string {
	w := rdb.NewPayload(version)
	for _, source := range sources {
		w.Library([]byte(source))
	}
	return string(w.Payload())
}

func TestAnswersAsRedisDoes(t *testing.T) {
	kith, redis := commandtest.Start(t), testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())
	a, b := library("a"), library("b")
	for _, args := range [][]string{
		{"LIST"}, {"RESTORE", payload(10)}, {"RESTORE", payload(11, a)}, {"RESTORE", payload(12, b, a)}, {"LIST", "LIBRARYNAME", "b"},
		{"RESTORE", payload(10, a, b), "replace"}, {"RESTORE", payload(10, a, a), "flush"}, {"RESTORE", payload(10, a), "flush"},
		{"DELETE", "b"}, {"DELETE", "A"}, {"DELETE", "a"}, {"RESTORE", payload(10, a), "merge"}, {"RESTORE", payload(10, a), "flush", "x"},
		{"RESTORE", payload(13, a)}, {"RESTORE", "junk"}, {"RESTORE", payload(10, "return 1")}, {"RESTORE", payload(10, "#!lua name=a")},
		{"RESTORE", payload(10, "#!lua\n")}, {"RESTORE", payload(10, "#!lua name=\n")}, {"RESTORE", payload(10, "#!lua name=a-b\n")},
		{"RESTORE", payload(10, "#!lua name=a name=b\n")}, {"RESTORE", payload(10, "#!lua x=y\n")}, {"RESTORE", payload(10, "#!js name=a\n")},
		{"LIST", "LIBRARYNAME"}, {"LIST", "WITHCODE", "WITHCODE"}, {"FLUSH", "now"}, {"FLUSH", "sync", "x"}, {"FLUSH", "ASYNC"}, {"LIST"},
	} {
		args = append([]string{"FUNCTION"}, args...)
		kith.Want(redis.Do(args...).String(), args...)
	}
}

func TestLibrariesAreListedJournaledAndSaved(t *testing.T) {
	s := commandtest.Start(t, "--rdbcompression", "no", "--enable-debug-command", "local")
	both := payload(80, library("b"), library("a"))
	s.Want("+OK", "FUNCTION", "RESTORE", both)
	s.Script("FLUSHALL\nDEBUG RELOAD")
	if got := s.Do("FUNCTION", "DUMP").Text; got != payload(10, library("a"), library("b")) {
		t.Errorf("FUNCTION DUMP gave %q", got)
	}
	listed := s.Do("FUNCTION", "LIST", "WITHCODE", "LIBRARYNAME", "B*").Elems
	if len(listed) != 1 || !strings.HasPrefix(listed[0].String(), `["library_name" "b" "engine" "LUA" "functions" [`) || listed[0].Elems[7].Text != library("b") {
		t.Errorf("FUNCTION LIST gave %v", listed)
	}
	s.Script("FUNCTION DELETE a\nFUNCTION FLUSH")
	s.WantEffects("FUNCTION RESTORE "+both, "FLUSHALL", "FUNCTION DELETE a", "FUNCTION FLUSH")
}
