package commands

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func request(line string) [][]byte {
	return bytes.Split([]byte(line), []byte(" "))
}

func resolve(args [][]byte) *Command {
	c := Lookup(args[0])
	if c != nil && len(c.Subcommands) > 0 && len(args) > 1 {
		return c.Subcommand(args[1])
	}
	return c
}

func TestLookupFindsEveryNameInAnyCase(t *testing.T) {
	for id, c := range All() {
		name := strings.ReplaceAll(c.Name, "|", " ")
		for _, spelling := range []string{name, strings.ToUpper(name), strings.ToUpper(name[:2]) + name[2:]} {
			if resolve(request(spelling)) != c || c.ID != id {
				t.Errorf("%q does not find command %d", spelling, id)
			}
		}
	}
}

func TestLookupRefusesNearMisses(t *testing.T) {
	for _, c := range All() {
		name := []byte(strings.ReplaceAll(c.Name, "|", " "))
		for i := range name {
			for bit := range 8 {
				wrong := bytes.Clone(name)
				wrong[i] ^= 1 << bit
				if !bytes.EqualFold(wrong, name) && resolve(request(string(wrong))) == c {
					t.Errorf("%q finds %s", wrong, c.Name)
				}
			}
		}
	}
	for _, name := range []string{"", "g", "geet", "cluster|meet", "get\x00"} {
		if c := Lookup([]byte(name)); c != nil {
			t.Errorf("%q finds %s", name, c.Name)
		}
	}
}

func TestEveryEntryIsDocumented(t *testing.T) {
	types := []string{"key", "string", "integer", "double", "unix-time", "pattern", "pure-token", "oneof", "block"}
	for _, c := range All() {
		if c.Summary == "" || c.Since == "" || (c.Complexity == "" && len(c.Subcommands) == 0) {
			t.Errorf("%s lacks a summary, version or complexity", c.Name)
		}
		p := syntaxParser{rest: c.Syntax}
		p.list()
		if p.rest != "" || strings.Count(c.Syntax, "[") != strings.Count(c.Syntax, "]") ||
			strings.Count(c.Syntax, "(") != strings.Count(c.Syntax, ")") {
			t.Errorf("%s: malformed syntax %q, with %q left over", c.Name, c.Syntax, p.rest)
		}
		for pending := c.Arguments(); len(pending) > 0; pending = append(pending[1:], pending[0].Arguments...) {
			if a := pending[0]; !slices.Contains(types, a.Type) || (a.Type == "key" && a.KeySpec >= len(c.Keys)) {
				t.Errorf("%s: bad argument %+v", c.Name, a)
			}
		}
	}
}

func TestUsage(t *testing.T) {
	for name, want := range map[string]string{
		"time":        "",
		"mset":        "key value [key value ...]",
		"expire":      "key seconds [NX|XX|GT|LT]",
		"lmpop":       "numkeys key [key ...] (LEFT|RIGHT) [COUNT count]",
		"bitfield_ro": "key [GET encoding offset [GET encoding offset ...]]",
	} {
		if got := Lookup([]byte(name)).Usage(); got != want {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}

func TestAppendKeys(t *testing.T) {
	for line, want := range map[string]string{
		"ping a":                              "",
		"get":                                 "",
		"get a":                               "a",
		"mset a 1 b 2":                        "a b",
		"blpop a b 0":                         "a b",
		"bitop and d a b":                     "d a b",
		"object encoding a":                   "a",
		"ssubscribe a b":                      "a b",
		"eval s 0 x":                          "",
		"eval s 2 a b x":                      "a b",
		"eval s 3 a b":                        "",
		"eval s -1 a":                         "",
		"eval s 18446744073709551617 a":       "",
		"zunionstore d 2 a b weights 1 2":     "d a b",
		"sort a by store get store limit 0 1": "a",
		"sort a store x STORE d":              "a d",
		"sort a store get store d":            "a d",
		"sort a store store alpha":            "a store",
		"sort_ro a store d":                   "a",
		"georadius a 0 0 1 m store x storedist d":   "a d",
		"georadius a 0 0 1 m store store asc":       "a store",
		"georadiusbymember a store 1 m store d":     "a d",
		"xread count 1 streams streams b 0 0":       "streams b",
		"xread streams a b 0":                       "",
		"xreadgroup group streams c streams a >":    "a",
		"xreadgroup streams group 0":                "group",
		"migrate h 1 a 0 0 auth keys copy":          "a",
		"migrate h 1  0 0 auth2 u keys keys a keys": "a keys",
	} {
		args := request(line)
		var keys [][]byte
		for _, position := range resolve(args).AppendKeys(nil, args) {
			keys = append(keys, args[position])
		}
		if got := string(bytes.Join(keys, []byte(" "))); got != want {
			t.Errorf("%s: keys are %q, want %q", line, got, want)
		}
	}
}

func TestAppendKeysStaysInBounds(t *testing.T) {
	words := request("0 1 2 3 -1  store storedist streams group count keys auth auth2 limit get overflow")
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range All() {
		for n := range 300 {
			args := make([][]byte, n%12)
			for i := range args {
				args[i] = words[random.IntN(len(words))]
			}
			previous := 0
			for _, position := range c.AppendKeys(nil, args) {
				if position <= previous || position >= len(args) || c.KeyFlags(args, position) == 0 {
					t.Fatalf("%s %q: key at %d after %d", c.Name, args, position, previous)
				}
				previous = position
			}
		}
	}
}

func TestRoutingDoesNotAllocate(t *testing.T) {
	for _, line := range []string{"GET a", "EVAL s 1 a", "SORT a STORE b", "XREAD STREAMS a 0"} {
		args := request(line)
		allocations := testing.AllocsPerRun(10, func() {
			for _, position := range Lookup(args[0]).AppendKeys(make([]int, 0, 4), args) {
				Slot(args[position])
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", line, allocations)
		}
	}
}

func TestSlot(t *testing.T) {
	if got := crc16([]byte("123456789")); got != 0x31c3 {
		t.Errorf("the check value of CRC-16/XMODEM came out as %#x", got)
	}
	for key, hashed := range map[string]string{
		"a{b}c": "b", "{a}{b}": "a", "{}{a}": "{}{a}", "{{a}}": "{a", "}a{": "}a{", "{a": "{a", "": "",
	} {
		if got, want := Slot([]byte(key)), crc16([]byte(hashed))%Slots; got != want {
			t.Errorf("Slot(%q) = %d, want %d, the slot of %q", key, got, want, hashed)
		}
	}
}

func BenchmarkLookup(b *testing.B) {
	name := []byte("GET")
	for b.Loop() {
		Lookup(name)
	}
}

func BenchmarkAppendKeys(b *testing.B) {
	args, dst := request("SET key value"), make([]int, 0, 1)
	set := Lookup(args[0])
	for b.Loop() {
		set.AppendKeys(dst, args)
	}
}

func BenchmarkSlot(b *testing.B) {
	key := []byte("key:000000123456")
	for b.Loop() {
		Slot(key)
	}
}
