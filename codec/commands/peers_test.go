package commands_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/testbed"
)

// takeMoreSinceRedis7 are the commands whose arity has been relaxed since Redis 7.0.
var takeMoreSinceRedis7 = []string{"zrank", "zrevrank", "command|getkeys", "command|getkeysandflags"}

// takesMoreInValkey9 is the one command whose arguments are not those of Redis 8.
const takesMoreInValkey9 = "cluster|replicate"

func TestTableAgreesWithPeers(t *testing.T) {
	for _, peer := range testbed.Peers() {
		t.Run(string(peer), func(t *testing.T) {
			conn := testbed.Connect(t, testbed.StartNode(t, peer).Addr())
			for _, c := range commands.All() {
				info := conn.Do("COMMAND", "INFO", c.Name).Elems[0]
				if info.Null {
					if c.Since != commands.SinceKith && (peer == testbed.Redis8 || peer == testbed.Valkey9) {
						t.Errorf("%s is unknown", c.Name)
					}
					continue
				}
				if peer == testbed.Redis7 && slices.Contains(takeMoreSinceRedis7, c.Name) {
					continue
				}
				checkRouting(t, c, info.Elems)
				checkKeys(t, c, conn, peer)
				if c.Name == takesMoreInValkey9 {
					same(t, c, "the arity is the peer's", int64(c.Arity) == info.Elems[1].Int, peer == testbed.Valkey9)
				} else if peer == testbed.Redis8 {
					checkDescription(t, c, info.Elems, conn.Do("COMMAND", "DOCS", c.Name).Elems[1])
				}
			}
			checkSlots(conn)
		})
	}
}

func TestTableHasEveryCommonCommand(t *testing.T) {
	list := func(p testbed.Product) []string {
		return texts(testbed.Connect(t, testbed.Start(t, p).Addr()).Do("COMMAND", "LIST"))
	}
	redis, valkey := list(testbed.Redis8), list(testbed.Valkey9)
	for _, name := range redis {
		inTable := slices.ContainsFunc(commands.All(), func(c *commands.Command) bool { return c.Name == name })
		if slices.Contains(valkey, name) && !inTable {
			t.Errorf("%s is missing", name)
		}
	}
}

// checkRouting compares what cluster clients route by, on which every peer must agree.
func checkRouting(t *testing.T, c *commands.Command, info []resp.Value) {
	first, last, step := c.KeyRange()
	same(t, c, "key range", []int{first, last, step}, []int64{info[3].Int, info[4].Int, info[5].Int})
	for _, flag := range (commands.Write | commands.ReadOnly | commands.MovableKeys).Names() {
		same(t, c, flag, slices.Contains(c.Flags.Names(), flag), slices.Contains(texts(info[2]), flag))
	}
	// Some versions add optional arguments, which only changes the arity's sign.
	same(t, c, "arity", max(c.Arity, -c.Arity), max(info[1].Int, -info[1].Int))
}

func checkDescription(t *testing.T, c *commands.Command, info []resp.Value, docs resp.Value) {
	same(t, c, "arity", c.Arity, info[1].Int)
	same(t, c, "flags", c.Flags.Names(), texts(info[2]))
	same(t, c, "categories", "@"+strings.Join(c.ACL.Names(), " @"), strings.Join(texts(info[6]), " "))
	same(t, c, "tips", c.Tips, texts(info[7]))
	same(t, c, "key specs", len(c.Keys), len(info[8].Elems))
	for i, spec := range info[8].Elems {
		same(t, c, "key flags", c.Keys[i].Flags.Names(), texts(field(spec, "flags")))
	}
	same(t, c, "group", c.Group, field(docs, "group").Text)
	same(t, c, "version", c.Since, field(docs, "since").Text)
	same(t, c, "deprecation", c.DeprecatedSince, field(docs, "deprecated_since").Text)
	checkArguments(t, c, c.Arguments(), field(docs, "arguments").Elems)
}

func checkArguments(t *testing.T, c *commands.Command, ours []commands.Argument, theirs []resp.Value) {
	same(t, c, "arguments", len(ours), len(theirs))
	for i := range min(len(ours), len(theirs)) {
		a, b, flags := ours[i], theirs[i], texts(field(theirs[i], "flags"))
		same(t, c, a.Name,
			fmt.Sprint(a.Type, a.Token, a.KeySpec, a.Optional, a.Multiple, a.MultipleToken),
			fmt.Sprint(field(b, "type").Text, field(b, "token").Text, field(b, "key_spec_index").Int,
				slices.Contains(flags, "optional"), slices.Contains(flags, "multiple"), slices.Contains(flags, "multiple_token")))
		checkArguments(t, c, a.Arguments, field(b, "arguments").Elems)
	}
}

// checkKeys asks the peer for the keys of requests that are drawn from the command's syntax.
func checkKeys(t *testing.T, c *commands.Command, conn *testbed.Conn, peer testbed.Product) {
	if len(c.Keys) == 0 || c.Keys[0].Flags&commands.KeyNotKey != 0 {
		return
	}
	random := rand.New(rand.NewPCG(1, uint64(c.ID)))
	for range min(2+len(c.Syntax)/4, 30) {
		g := generator{random: random, repeats: 1 + random.IntN(3), words: strings.Split(c.Name, "|")}
		g.sequence(c.Arguments())
		args := make([][]byte, len(g.words))
		for i, word := range g.words {
			args[i] = []byte(word)
		}
		var keys, flags, theirFlags []string
		for _, position := range c.AppendKeys(nil, args) {
			keys, flags = append(keys, g.words[position]), append(flags, c.KeyFlags(args, position).Names()...)
		}
		what := strings.Join(g.words, " ")
		same(t, c, what, keys, texts(conn.Do(append([]string{"COMMAND", "GETKEYS"}, g.words...)...)))
		if peer == testbed.Redis8 {
			for _, key := range conn.Do(append([]string{"COMMAND", "GETKEYSANDFLAGS"}, g.words...)...).Elems {
				theirFlags = append(theirFlags, texts(key.Elems[1])...)
			}
			same(t, c, what, flags, theirFlags)
		}
	}
}

func checkSlots(conn *testbed.Conn) {
	const alphabet = "{}ab\x00\x7f\x80\xff0123"
	random := rand.New(rand.NewPCG(2, 2))
	for n := range 400 {
		key := make([]byte, n%40)
		for i := range key {
			key[i] = alphabet[random.IntN(len(alphabet))]
		}
		conn.Want(fmt.Sprint(":", commands.Slot(key)), "CLUSTER", "KEYSLOT", string(key))
	}
}

// A generator draws one request. Whatever may repeat does so equally often, so counts come out right.
type generator struct {
	random  *rand.Rand
	repeats int
	words   []string
}

func (g *generator) sequence(arguments []commands.Argument) {
	for _, a := range arguments {
		if a.Optional && a.Type != "key" && g.random.IntN(2) == 0 {
			continue
		}
		if a.Optional && a.Token == "KEYS" && g.words[3] != "" {
			continue // MIGRATE takes one key or a list of them, never both.
		}
		for i := 0; i == 0 || (a.Multiple && i < g.repeats); i++ {
			if (a.Token != "" || a.Type == "pure-token") && (i == 0 || a.MultipleToken) {
				g.words = append(g.words, a.Token)
			}
			g.value(a)
		}
	}
}

func (g *generator) value(a commands.Argument) {
	switch a.Type {
	case "pure-token":
	case "block":
		g.sequence(a.Arguments)
	case "oneof":
		g.sequence(a.Arguments[g.random.IntN(len(a.Arguments)):][:1])
	case "integer":
		g.words = append(g.words, strconv.Itoa(g.repeats))
	default:
		g.words = append(g.words, fmt.Sprint(a.Name, len(g.words)))
	}
}

func same[Ours, Theirs any](t *testing.T, c *commands.Command, what string, ours Ours, theirs Theirs) {
	t.Helper()
	if fmt.Sprint(ours) != fmt.Sprint(theirs) {
		t.Errorf("%s: %s: the table has %v, the peer %v", c.Name, what, ours, theirs)
	}
}

func texts(v resp.Value) []string {
	found := make([]string, len(v.Elems))
	for i, element := range v.Elems {
		found[i] = element.Text
	}
	return found
}

func field(v resp.Value, name string) resp.Value {
	for i := 0; i < len(v.Elems); i += 2 {
		if v.Elems[i].Text == name {
			return v.Elems[i+1]
		}
	}
	return resp.Value{}
}
