package aof_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

func TestATornTailIsCutAtTheLastWholeUnit(t *testing.T) {
	whole, tail := encode("SET a 1"), encode("MULTI; INCR a; INCR a; EXEC")
	for _, torn := range []string{"#TS:17", tail[:1], tail[:len(encode("MULTI"))], tail[:30], strings.TrimSuffix(tail, encode("EXEC")), tail[:len(tail)-1]} {
		dir := files{manifest: lists1, incr1: whole + torn}.write(t)
		want := fmt.Sprintf("at offset %d: its last command or transaction is incomplete", len(whole))
		if got := failToStart(t, dir, "--aof-load-truncated", "no"); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", torn, got, want)
		}
		start(t, dir).Script("INCR a -> :2")
		if got := readFiles(t, dir); got[incr1] != whole+encode("SELECT 0; INCR a") || got[incr1+".torn"] != torn {
			t.Errorf("%q left %q", torn, got)
		}
	}
}

func TestDamageStopsStartUpAndIsLeftUntouched(t *testing.T) {
	good := encode("SET a 1")
	after := func(bad string) files { return files{manifest: lists1, incr1: good + bad + good} }
	for want, given := range map[string]files{
		`1.incr.aof: at offset 27: a command should start here, not "\x00`: after("\x00\x00"),
		"at offset 27: Protocol error: invalid bulk length":                after("*1\r\n$x\r\n"),
		"at offset 27: the command's lengths do not match":                 after("*2\r\n$3\r\nDEL\r\n$1\r\nabc"),
		"at offset 27: the command's lengths do not match its bytes":       after("*0\r\n"),
		`at offset 27: the command "JSON.SET" is unknown`:                  after(encode("JSON.SET k . 1")),
		"at offset 27: set has the wrong number of arguments":              after(encode("SET a")),
		"at offset 27: subscribe does not belong":                          after(encode("SUBSCRIBE c")),
		"at offset 27: exec is out of place":                               after(encode("EXEC")),
		`at offset 42: it selects database "16", but this node has 16`:     after(encode("MULTI; SELECT 16; EXEC")),
		"1.incr.aof: at offset 27: its last command or transaction is incomplete, and other files follow it": {
			manifest: lists1 + lists2, incr1: good + "*", incr2: good,
		},
		"b.rdb: at offset 9: unexpected EOF":       {manifest: "file b.rdb seq 1 type b\n", "appendonlydir/b.rdb": "REDIS0010"},
		"b.rdb: at offset 0: unexpected EOF":       {manifest: "file b.rdb seq 1 type b\n", "appendonlydir/b.rdb": ""},
		"appendonly.aof: at offset 0: a command":   {"appendonly.aof": "SET a 1\r\n"},
		"2.incr.aof: no such file":                 {manifest: lists1 + lists2, incr1: good},
		"manifest is missing, but appendonly.aof.": {incr1: good},
		"manifest: it lists no file":               {manifest: "# nothing\n"},
		"line 2: the incremental files are out of": {manifest: lists2 + lists1},
		`line 1: "../x" is not the name of a file`: {manifest: "file ../x seq 1 type h\n" + lists1},
		`line 1: "." is not the name of a file`:    {manifest: "file . seq 1 type h\n" + lists1},
		`line 1: its type "q" is unknown`:          {manifest: "file x seq 1 type q\n"},
		`lists "temp-appendonly.aof.base", which`:  {manifest: "file temp-appendonly.aof.base seq 1 type b\n", "appendonlydir/temp-appendonly.aof.base": good},
		"line 1: it is not pairs":                  {manifest: "file x seq\n"},
	} {
		dir := given.write(t)
		if got := failToStart(t, dir); !strings.Contains(got, want) {
			t.Errorf("got %s\nwant %s", got, want)
		}
		if got := readFiles(t, dir); !maps.Equal(got, given) {
			t.Errorf("%q became %q", given, got)
		}
	}
}

func TestANewFileSuitsAnyManifest(t *testing.T) {
	for _, seq := range []string{"1", "9223372036854775807"} {
		dir := files{manifest: "file appendonly.aof.2.incr.aof seq " + seq + " type b\n", incr2: encode("SET a 1")}.write(t)
		start(t, dir).Script("INCR a -> :2")
		startOnCopy(t, dir).Script("INCR a -> :3")
	}
}

func TestTheSingleFileOfRedis6IsUpgraded(t *testing.T) {
	source := t.TempDir()
	start(t, source, "--appendonly", "no").Script("SET a 1\nSAVE")
	preamble := readFiles(t, source)["dump.rdb"]
	for _, given := range []files{
		{"appendonly.aof": encode("SET a 1; INCR a") + "*2"},
		{"appendonly.aof": preamble + encode("INCR a") + "*2"},
		{"appendonly.aof": encode("SET a 2"), manifest: "file appendonly.aof seq 1 type b\n"}, // After a crash in the upgrade.
	} {
		dir := given.write(t)
		start(t, dir).Script("INCR a -> :3")
		wantNames(t, dir, "appendonly.aof", "2.incr.aof", "manifest")
		startOnCopy(t, dir).Script(`GET a -> "3"`)
	}
}

func TestADumpFileBecomesTheFirstBase(t *testing.T) {
	dir := t.TempDir()
	start(t, dir, "--appendonly", "no").Script("SET a 1\nSAVE")
	start(t, dir).Script("INCR a -> :2")
	startOnCopy(t, dir).Script(`GET a -> "2"`)
}

func TestWhatACrashedRewriteLeftIsRemoved(t *testing.T) {
	given := files{
		manifest: "file old seq 1 type h\n" + strings.TrimSpace(lists1) + " startoffset 7\n", incr1: encode("SET a 1"),
		"appendonlydir/old": "", "appendonlydir/notes": "", "appendonlydir/appendonly.aof.2.base.rdb": "",
		"appendonlydir/temp-appendonly.aof.base": "", "appendonlydir/temp-appendonly.aof.incr": "",
	}
	dir := given.write(t)
	start(t, dir).Script(`GET a -> "1"`)
	wantNames(t, dir, "1.incr.aof", "2.base.rdb", "manifest", "notes")

	given["appendonlydir/temp-12345678.manifest"] = "" // Only this shows that the second base is the node's own.
	dir = given.write(t)
	start(t, dir).Script(`GET a -> "1"`)
	wantNames(t, dir, "1.incr.aof", "manifest", "notes")
}
