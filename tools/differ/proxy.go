package main

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/testbed"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

const proxiedNodes = 3

// A proxy is kith-proxy, with the nodes behind it other than the first.
type proxy struct {
	*testbed.Server
	started []*testbed.Server
}

func launchSubject(product testbed.Product, mode mode) (*server, error) {
	if mode != proxied {
		return launch(product, mode)
	}
	s := &server{mode: mode, args: append(promptTimeouts(product), "--io-threads", "1"), proxy: new(proxy)}
	return s, s.start(product)
}

func (p *proxy) start(first *testbed.Server) error {
	ctx, options := context.Background(), first.Options
	options.Dir = ""
	for range proxiedNodes - 1 {
		node, err := testbed.Launch(ctx, options)
		if err != nil {
			return err
		}
		p.started = append(p.started, node)
	}
	nodes := append([]*testbed.Server{first}, p.started...)
	if err := testbed.FormCluster(ctx, nodes...); err != nil {
		return err
	}
	server, err := testbed.Launch(ctx, testbed.Options{Product: testbed.Proxy, Backends: testbed.Addrs(nodes...), Args: []string{"--io-threads", "1"}})
	if err == nil {
		p.Server, p.started = server, append(p.started, server)
	}
	return err
}

func (p *proxy) stop() {
	for _, server := range p.started {
		_ = server.Close()
	}
	p.started = nil
}

// proxiable reports whether the proxy supports a command, as docs/proxy.md says.
func proxiable(c workload.Command) bool {
	family, subcommand, _ := strings.Cut(c.Name(), "|")
	if c.Conn == "@member" || c.Conn == "@events" { // They need ACL and CONFIG.
		return false
	}
	switch family {
	case "acl", "config", "swapdb", "move":
		return false
	case "client", "script", "function":
		return !slices.Contains([]string{"unblock", "kill", "stats"}, subcommand)
	case "select":
		db, isNumber := resp.ParseInt([]byte(c.Arg(1)))
		return db == 0 || !isNumber
	case "copy":
		return !c.Has("DB") && len(slotsOf(c)) <= 1
	case "mget", "mset", "del", "unlink", "exists", "touch", "ssubscribe", "sunsubscribe":
		return true
	case "publish": // A message to oneself would race the reply.
		return !c.Conn.Subscribes()
	case "eval", "eval_ro": // As docs/proxy.md says, a script's PUBLISH may count no subscriber.
		return keepsToItsSlot(c) && !c.Has("PUBLISH") && !strings.Contains(c.Arg(1), "no-cluster")
	case "fcall", "fcall_ro": // The generated functions count their calls, which each node does for itself.
		return keepsToItsSlot(c) && slices.Equal(slotsOf(c), []uint16{commands.Slot([]byte("{t}"))})
	}
	return len(slotsOf(c)) <= 1
}

// keepsToItsSlot looks at the command that a generated script finds among its arguments.
func keepsToItsSlot(script workload.Command) bool {
	declared := slotsOf(script)
	keys, _ := resp.ParseInt([]byte(script.Arg(2)))
	if keys < 0 || keys >= int64(len(script.Args)-3) {
		return len(declared) <= 1
	}
	used := slotsOf(workload.Command{Args: script.Args[3+keys:]})
	return len(declared) <= 1 && (len(used) == 0 || slices.Equal(used, declared))
}

func slotsOf(c workload.Command) (slots []uint16) {
	entry := c.Entry()
	if entry == nil || !entry.AcceptsArgs(len(c.Args)) {
		return nil
	}
	var request resp.Request
	for _, arg := range c.Args {
		request = append(request, []byte(arg))
	}
	for _, i := range entry.AppendKeys(nil, request) {
		slots = append(slots, commands.Slot(request[i]))
	}
	return slices.Compact(slots)
}

// proxyDifferences lists where a cluster behind the proxy cannot answer as one server does.
func proxyDifferences() []difference {
	return []difference{
		known("A transaction runs on one node, so its keys and the watched ones must share a slot, and it may not hold what concerns all nodes or the connection.",
			diverging(`.*`, `-CROSSSLOT .* through the proxy, a transaction`, `\+QUEUED|\+OK`),
			diverging(`.*`, `-ERR '.*' cannot be proxied inside MULTI`, `\+QUEUED`)),
		known("SORT's patterns may not reach into other slots.", diverging(`SORT(_RO)?`, `-ERR (BY|GET) option of SORT denied`, ``)),
		known("Messages of shard channels keep their order only within a channel, since they come from different nodes.",
			rewriting(`.*`, groupingShardMessages)),
	}
}

// groupingShardMessages orders the messages at the start of what a subscriber was sent: first those
// of plain channels, and then those of each shard channel.
func groupingShardMessages(frames resp.Value) resp.Value {
	isMessage := func(frame resp.Value) bool {
		return len(frame.Elems) >= 3 && slices.Contains([]string{"message", "pmessage", "smessage"}, frame.Elems[0].Text)
	}
	source := func(message resp.Value) string {
		if message.Elems[0].Text == "smessage" {
			return "shard " + message.Elems[1].Text
		}
		return ""
	}
	count := 0
	for count < len(frames.Elems) && isMessage(frames.Elems[count]) {
		count++
	}
	slices.SortStableFunc(frames.Elems[:count], func(a, b resp.Value) int { return cmp.Compare(source(a), source(b)) })
	return frames
}
