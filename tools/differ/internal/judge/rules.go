package judge

import (
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/wire"
	"github.com/kithdb/kith/tools/differ/internal/player"
)

// A hearing decides about one exchange whose replies are not the same bytes.
type hearing struct {
	exchange
	earlier, later []exchange    // where its witnesses are
	slack          time.Duration // how far apart the two servers may have read their clocks
	shared         func(name string) bool
}

func (h hearing) verdict() *Mismatch {
	if h.Conn.Subscribes() {
		return h.messages()
	}
	if h.got.Kind == h.want.Kind && h.got.Null == h.want.Null && !h.want.IsError() && h.keepsPromise() {
		return nil
	}
	return &Mismatch{h.Name(), h.String(), h.got.String(), h.want.String()}
}

// keepsPromise lists every command whose reply is allowed to vary, by what is promised of it.
func (h hearing) keepsPromise() bool {
	switch name := h.Name(); name {
	// The elements, in any order.
	case "smembers":
		return h.sameElements(1) || (len(h.earlier) > 0 && h.witness().Name() == "spop") // SPOP's rule has seen to it.
	case "keys", "hkeys", "hvals", "sunion", "sinter", "sdiff", "pubsub|channels", "pubsub|shardchannels":
		return h.sameElements(1)
	case "hgetall", "config|get":
		return h.sameElements(2)
	case "scan", "hscan", "sscan", "zscan":
		return h.scanned()
	case "sort", "sort_ro":
		return h.sorted()
	case "geosearch", "georadius", "georadius_ro", "georadiusbymember", "georadiusbymember_ro":
		return h.searched()

	// Any of the elements.
	case "randomkey", "srandmember", "hrandfield", "zrandmember":
		return h.picked()
	case "spop":
		return h.picked() && h.popped()

	// A reading of the clock.
	case "ttl", "httl", "expiretime", "hexpiretime":
		return h.alike(h.expiry(time.Second))
	case "pttl", "hpttl", "pexpiretime", "hpexpiretime":
		return h.alike(h.expiry(time.Millisecond))
	case "xadd":
		return h.Has("*") && h.sameMoment()
	case "xpending", "xinfo|stream", "xinfo|consumers":
		return h.alike(h.streamDetail)

	// A fact about the server rather than the data.
	case "object|refcount", "memory|usage", "client|id", "command|count":
		return h.got.Int > 0
	case "object|idletime", "object|freq":
		return h.got.Int >= 0
	case "hello":
		return h.alike(identity)
	case "command|info":
		return slices.Equal(descriptions(h.got), descriptions(h.want)) || (len(h.Args) == 2 && len(h.got.Elems) > 0)
	case "acl|genpass":
		return len(h.got.Text) == len(h.want.Text)
	case "acl|log":
		return h.alike(func(d detail) bool {
			return slices.Contains([]string{"age-seconds", "client-info", "entry-id", "timestamp-created", "timestamp-last-updated"}, d.field)
		})
	case "acl|cat":
		return len(h.Args) == 3 && slices.Equal(h.sharedNames(h.got), h.sharedNames(h.want))
	case "command|list":
		return slices.Equal(h.sharedNames(h.got), h.sharedNames(h.want))
	case "command|docs":
		return slices.Equal(h.sharedNames(h.got), h.sharedNames(h.want)) && len(h.got.Elems)%2 == 0
	default:
		return (name == "command" || strings.HasSuffix(name, "|help")) && len(h.got.Elems) > 0
	}
}

func (h hearing) witness() exchange { return h.earlier[len(h.earlier)-1] }

func (h hearing) sameElements(width int) bool {
	return slices.Equal(wire.SortedGroups(h.got.Elems, width), wire.SortedGroups(h.want.Elems, width))
}

// scanned compares whole iterations, which may repeat an element. Of a single page, as in a
// transaction or from a made-up cursor, nothing is promised but its form.
func (h hearing) scanned() bool {
	if len(h.got.Elems) != 2 || len(h.want.Elems) != 2 || !slices.EqualFunc(h.got.Elems, h.want.Elems, sameKind) {
		return false
	}
	if h.Arg(player.CursorPosition(h.Command)) != "0" || h.got.Elems[0].Text != "0" || h.want.Elems[0].Text != "0" {
		return true
	}
	width := 1
	if h.Name() == "zscan" || (h.Name() == "hscan" && !h.Has("NOVALUES")) {
		width = 2
	}
	distinct := func(page resp.Value) []string { return slices.Compact(wire.SortedGroups(page.Elems[1].Elems, width)) }
	return slices.Equal(distinct(h.got), distinct(h.want))
}

func sameKind(a, b resp.Value) bool { return a.Kind == b.Kind }

// sorted allows for a set that is left unsorted, and for ties between alphabetical weights.
func (h hearing) sorted() bool {
	by, gets := h.After("BY"), h.After("GET")
	if len(by) == 0 {
		return false
	}
	unsorted := slices.ContainsFunc(by, func(pattern string) bool { return !strings.Contains(pattern, "*") })
	tiesShow := len(gets) != 1 || gets[0] != by[len(by)-1]
	if open := (unsorted && h.witness().want.Text == "set") || (!unsorted && h.Has("ALPHA") && tiesShow); !open {
		return false
	}
	return h.want.Kind == resp.KindArray && (h.sameElements(1) || (h.Has("LIMIT") && sameOutline(h.got, h.want)))
}

func (h hearing) searched() bool {
	if h.want.Kind != resp.KindArray {
		return false
	}
	if h.Has("ANY") {
		return sameOutline(h.got, h.want)
	}
	return !h.Has("ASC") && !h.Has("DESC") && !h.Has("COUNT") && h.sameElements(1)
}

// picked checks a random choice against the witness, which lists all that could be chosen.
func (h hearing) picked() bool {
	if !sameOutline(h.got, h.want) || !slices.EqualFunc(h.got.Elems, h.want.Elems, sameOutline) {
		return false
	}
	all, width := leaves(h.witness().want), 1
	pairs := h.Name() == "hrandfield" || h.Name() == "zrandmember"
	if pairs && len(h.Args) == 4 {
		width = 2
	} else if pairs {
		all = firsts(all)
	}
	choices, picks := wire.SortedGroups(all, width), wire.SortedGroups(leaves(h.got), width)
	for i, pick := range picks {
		_, exists := slices.BinarySearch(choices, pick)
		if repeated := i > 0 && pick == picks[i-1]; !exists || (repeated && !strings.HasPrefix(h.Arg(2), "-")) {
			return false
		}
	}
	return true
}

// popped checks that the subject's set has lost exactly what it said it popped.
func (h hearing) popped() bool {
	remains := h.later[0].got
	return slices.Equal(wire.SortedGroups(append(leaves(h.got), remains.Elems...), 1), wire.SortedGroups(h.witness().want.Elems, 1))
}

// leaves flattens a reply, since RESP3 nests the pairs that RESP2 does not.
func leaves(v resp.Value) []resp.Value {
	if v.Kind != resp.KindArray && v.Kind != resp.KindMap && v.Kind != resp.KindSet {
		return []resp.Value{v}
	}
	var all []resp.Value
	for _, elem := range v.Elems {
		all = append(all, leaves(elem)...)
	}
	return all
}

func firsts(pairs []resp.Value) []resp.Value {
	var names []resp.Value
	for pair := range slices.Chunk(pairs, 2) {
		names = append(names, pair[0])
	}
	return names
}

// sharedNames picks out of a reply the names of the commands that both servers have.
func (h hearing) sharedNames(reply resp.Value) []string {
	return wire.SortedGroups(slices.DeleteFunc(slices.Clone(reply.Elems), func(v resp.Value) bool { return !h.shared(v.Text) }), 1)
}

// descriptions renders a COMMAND INFO reply without its prose, and with subcommands in order.
func descriptions(reply resp.Value) []string {
	const keySpecs, subcommands = 8, 9
	var all []string
	for _, info := range reply.Elems {
		if len(info.Elems) <= subcommands {
			all = append(all, info.String())
			continue
		}
		all = append(all, wire.Groups(info.Elems[:keySpecs], keySpecs)...)
		for _, spec := range info.Elems[keySpecs].Elems {
			isNote := func(pair string) bool { return strings.HasPrefix(pair, `["notes" `) }
			all = append(all, slices.DeleteFunc(wire.Groups(spec.Elems, 2), isNote)...)
		}
		children := info.Elems[subcommands]
		children.Elems = slices.SortedFunc(slices.Values(children.Elems), byRendering)
		all = append(all, descriptions(children)...)
	}
	return all
}

func byRendering(a, b resp.Value) int { return strings.Compare(a.String(), b.String()) }
