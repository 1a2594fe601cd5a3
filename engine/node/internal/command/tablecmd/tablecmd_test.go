package tablecmd_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// withoutNotes drops the prose that Redis attaches to some key specs.
func withoutNotes(v resp.Value) resp.Value {
	if v.Kind == resp.KindMap && len(v.Elems) > 0 && v.Elems[0].Text == "notes" {
		v.Elems = v.Elems[2:]
	}
	for i := range v.Elems {
		v.Elems[i] = withoutNotes(v.Elems[i])
	}
	return v
}

func TestInfoIsRedis(t *testing.T) {
	kith, redis := commandtest.Start(t), testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())
	kith.Do("HELLO", "3")
	redis.Do("HELLO", "3")
	for _, name := range kith.Do("COMMAND", "LIST").Elems {
		if slices.ContainsFunc(commands.All(), func(c *commands.Command) bool { return c.Name == name.Text && c.Since == commands.SinceKith }) {
			continue
		}
		got := kith.Do("COMMAND", "INFO", name.Text).Elems[0]
		want := withoutNotes(redis.Do("COMMAND", "INFO", name.Text).Elems[0])
		if name.Text == "cluster|replicate" {
			want.Elems[1] = resp.Value{Kind: resp.KindInt, Int: -3, Text: "-3"} // As in Valkey 9, it also takes NO ONE.
		}
		// Subcommands come in no fixed order, and are compared under their own names.
		got.Elems[9].Elems, want.Elems[9].Elems = nil, nil
		if got.String() != want.String() {
			t.Errorf("\n got: %s\nwant: %s", got, want)
		}
	}
}

func TestEveryFormListsTheSameCommands(t *testing.T) {
	s := commandtest.Start(t)
	names := slices.DeleteFunc(s.Do("COMMAND", "LIST").Elems, func(name resp.Value) bool { return strings.Contains(name.Text, "|") })
	infos, docs := s.Do("COMMAND").Elems, s.Do("COMMAND", "DOCS").Elems
	if count := int(s.Do("COMMAND", "COUNT").Int); len(names) != count || len(infos) != count || len(docs) != 2*count {
		t.Fatalf("COUNT says %d, LIST %d, INFO %d and DOCS %d", count, len(names), len(infos), len(docs)/2)
	}
	for i, name := range names {
		if infos[i].Elems[0].Text != name.Text || docs[2*i].Text != name.Text {
			t.Errorf("LIST has %s where INFO has %s and DOCS %s", name, infos[i].Elems[0], docs[2*i])
		}
	}
}

func TestQueries(t *testing.T) {
	commandtest.Start(t).Script(`
		COMMAND INFO junk get|junk pfselftest -> [nil nil nil]
		COMMAND DOCS junk OBJECT|HELP -> ["object|help" ["summary" "Lists the subcommands of OBJECT." "since" "6.2.0" "group" "generic" "complexity" "O(1)"]]
		COMMAND LIST FILTERBY ACLCAT HyperLogLog -> ["pfadd" "pfcount" "pfmerge"]
		COMMAND LIST FILTERBY PATTERN OBJECT|[EF]* -> ["object|encoding" "object|freq"]
		COMMAND LIST FILTERBY MODULE json -> []
		COMMAND LIST FILTERBY junk x -> -ERR syntax error
		COMMAND GETKEYS MSET a 1 b 2 -> ["a" "b"]
		COMMAND GETKEYSANDFLAGS SORT a STORE b -> [["a" [+RO +access]] ["b" [+OW +update]]]
		COMMAND GETKEYSANDFLAGS SET a v GET -> [["a" [+RW +access +update]]]
		COMMAND GETKEYS OBJECT junk -> -ERR Invalid command specified
		COMMAND GETKEYS SPUBLISH a b -> -ERR The command has no key arguments
		COMMAND GETKEYS GET -> -ERR Invalid number of arguments specified for command
		COMMAND GETKEYS ZUNION 2 a -> -ERR Invalid arguments specified for command
	`)
}

// The stock clients build their help and hints from COMMAND DOCS, and abort on a reply of the wrong shape.
func TestStockClientsReadTheDocs(t *testing.T) {
	_, port, _ := strings.Cut(commandtest.Start(t).Addr, ":")
	for _, peer := range testbed.Peers() {
		help := testbed.Run(t, peer, "cli", "-p", port, "help", "expire")
		if !strings.Contains(help, "key seconds [NX|XX|GT|LT]") || !strings.Contains(help, "Gives a key a lifetime") {
			t.Errorf("%s's client says:\n%s", peer, help)
		}
	}
}
