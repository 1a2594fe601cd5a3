package workload

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
)

func generator(t *testing.T, available func(Command) bool, families ...string) *Generator {
	t.Helper()
	g, err := NewGenerator(families, available)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func everything(Command) bool { return true }

func TestEpisodeDependsOnItsSeedAlone(t *testing.T) {
	a, b := generator(t, everything), generator(t, everything)
	for seed := range uint64(20) {
		if !reflect.DeepEqual(a.Episode(seed), b.Episode(seed)) || reflect.DeepEqual(a.Episode(seed), a.Episode(seed+1)) {
			t.Fatalf("seed %d", seed)
		}
	}
}

func TestUnavailableCommandsAreLeftOut(t *testing.T) {
	isGet := func(c Command) bool { return c.Name() == "get" }
	with := slices.Concat(generator(t, everything, "strings").Episode(1)...)
	without := slices.Concat(generator(t, func(c Command) bool { return !isGet(c) }, "strings").Episode(1)...)
	if !slices.ContainsFunc(with, isGet) || slices.ContainsFunc(without, isGet) {
		t.Errorf("with GET: %s\nwithout: %s", with, without)
	}
}

func TestUnknownFamilyIsRefused(t *testing.T) {
	if _, err := NewGenerator([]string{"hash"}, everything); err == nil || !strings.Contains(err.Error(), "hashes") {
		t.Errorf("got %v, want an error that lists the families", err)
	}
}

func TestPrintedCommandsReadBack(t *testing.T) {
	args := []string{"SET", "", "a b", "\xff\x00\r\n", `"'\`, "é", "{t}k"}
	line := Command{Main, args}.String()
	words, ok := resp.SplitInline(nil, []byte(line))
	if !ok || !slices.EqualFunc(words, args, func(word []byte, arg string) bool { return string(word) == arg }) {
		t.Errorf("%s reads back as %q", line, words)
	}
}

func TestHazards(t *testing.T) {
	for _, c := range []struct{ safe, hazardous string }{
		{"BLPOP k 0.001", "BLPOP k 0"},
		{"BLPOP k -1", "BLPOP k 0x10"},
		{"@waiter1 BLMPOP 0 1 k LEFT", "@waiter1 BLMPOP 1 1 k LEFT"},
		{"XREAD BLOCK 1 STREAMS k $", "xread block 2147483647 STREAMS k $"},
		{"SETRANGE k 536870912 v", "SETRANGE k 8388608 v"},
		{"SETBIT k 4294967296 1", "SETBIT k 2147483647 1"},
		{"BITFIELD k SET i64 0 2147483647", "BITFIELD k SET i64 #32768 0"},
		{"SRANDMEMBER k -9223372036854775808", "SRANDMEMBER k -9223372036854775807"},
		{"XAUTOCLAIM k g c 0 0 COUNT 9223372036854775807", "XAUTOCLAIM k g c 0 0 COUNT 2147483647"},
		{"ACL SETUSER u1 off", "ACL SETUSER default off"},
		{"@member AUTH u1 p", "AUTH u1 p"},
		{"@member AUTH u1 p ; @member @hangup ; ACL DELUSER u1", "@member AUTH u1 p ; ACL DELUSER u1"},
		{"EXPIRE k 0", "EXPIRE k 1"},
		{"SET k v EX 10000", "SET k v PX 10000"},
		{"EXPIRE k 10000 ; EXPIRE k 20000 GT", "EXPIRE k 10000 ; PEXPIRE k 10000000 GT"},
		{"@trusted XADD k * a 1", "XADD k * a 1"},
		{"XCLAIM k g c 0 1-0", "XCLAIM k g c 1 1-0"},
		{"ZRANGEBYLEX {t}lex - +", "ZRANGEBYLEX k - +"},
		{"ZADD {t}lex 0 a 0 b", "ZADD {t}lex 0 a 1 b"},
		{"@waiter1 BLPOP a 0 ; SWAPDB 0 1", "@waiter1 BLPOP a 0 ; SWAPDB 0 1 ; @waiter2 BLPOP b 0"},
	} {
		if !Safe(episode(c.safe)) {
			t.Errorf("%s is refused", c.safe)
		}
		if Safe(episode(c.hazardous)) {
			t.Errorf("%s is admitted", c.hazardous)
		}
	}
}

func episode(text string) []Step {
	var steps []Step
	for line := range strings.SplitSeq(text, " ; ") {
		steps = append(steps, NewStep(strings.Fields(line)))
	}
	return steps
}
