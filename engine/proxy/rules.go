package proxy

import (
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
)

// A handlerFunc answers a request or defers its reply, unless it returns an error to be the reply.
type handlerFunc func(s *session, command *commands.Command, request resp.Request) error

// A rule says what becomes of a command.
type rule struct {
	run handlerFunc
	// exclusive commands wait until the client's earlier ones have finished.
	exclusive       bool
	inMulti         multiRule
	whileSubscribed bool
}

// A multiRule says what becomes of a command between MULTI and EXEC.
type multiRule uint8

const (
	refused multiRule = iota
	queued
	runs
)

func newRules() []rule {
	anywhere := rule{run: keyless(anySlot), inMulti: queued}
	pubsub := rule{run: keyless(pubsubSlot)}
	everywhere := func(merge mergeFunc) rule { return rule{run: span(merge), exclusive: true} }
	bySlot := func(merge mergeFunc) rule { return rule{run: split(merge), inMulti: queued} }
	subscribe := func(k kind) rule { return rule{run: k.subscribe, exclusive: true, whileSubscribed: true} }
	unsubscribe := func(k kind) rule { return rule{run: k.unsubscribe, exclusive: true, whileSubscribed: true} }

	named := map[string]rule{
		"mget": bySlot(inKeyOrder), "mset": bySlot(first),
		"del": bySlot(sum), "unlink": bySlot(sum), "exists": bySlot(sum), "touch": bySlot(sum),

		"dbsize": everywhere(sum), "keys": everywhere(concatenation), "randomkey": everywhere(anyKey),
		"flushall": everywhere(first), "flushdb": everywhere(first), "scan": {run: (*session).scan, exclusive: true},
		"script|load": everywhere(first), "script|flush": everywhere(first), "script|exists": everywhere(allTrue),
		"function|load": everywhere(first), "function|delete": everywhere(first),
		"function|flush": everywhere(first), "function|restore": everywhere(first),

		"function|list": anywhere, "function|dump": anywhere, "time": anywhere, "lolwut": anywhere,

		"multi": {run: (*session).multi, inMulti: runs}, "exec": {run: (*session).exec, inMulti: runs},
		"discard": {run: (*session).discard, inMulti: runs},
		"watch":   {run: (*session).watchKeys, inMulti: runs, exclusive: true}, "unwatch": {run: (*session).unwatch, inMulti: queued},

		"subscribe": subscribe(channel), "psubscribe": subscribe(pattern), "ssubscribe": subscribe(shardChannel),
		"unsubscribe": unsubscribe(channel), "punsubscribe": unsubscribe(pattern), "sunsubscribe": unsubscribe(shardChannel),
		"publish":         {run: pubsub.run, inMulti: queued},
		"pubsub|channels": {run: (*session).listChannels}, "pubsub|numsub": pubsub, "pubsub|numpat": pubsub,
		"pubsub|shardchannels": everywhere(concatenation), "pubsub|shardnumsub": everywhere(sumByChannel),

		"ping": {run: (*session).ping, inMulti: queued, whileSubscribed: true}, "echo": {run: (*session).echo, inMulti: queued},
		"quit":  {run: (*session).quit, inMulti: runs, whileSubscribed: true},
		"reset": {run: (*session).reset, inMulti: runs, whileSubscribed: true, exclusive: true},
		"hello": {run: (*session).hello, exclusive: true}, "auth": {run: (*session).auth},
		"select": {run: (*session).selectDB}, "info": {run: (*session).info},
		"client|id": {run: (*session).clientID}, "client|info": {run: (*session).clientInfo},
		"client|setname": {run: (*session).clientSetName}, "client|getname": {run: (*session).clientGetName},
		"client|setinfo": {run: (*session).clientSetInfo},
	}

	rules := make([]rule, len(commands.All()))
	for _, command := range commands.All() {
		r, isNamed := named[command.Name]
		family, subcommand, _ := strings.Cut(command.Name, "|")
		switch {
		case isNamed:
		case family == "command" || subcommand == "help" && family != "cluster":
			r = anywhere
		case len(command.Keys) == 0 || command.Flags&(commands.Admin|commands.Asking) != 0 || family == "migrate":
			r = rule{run: refuse}
		case command.Flags&commands.Blocking != 0:
			r = rule{run: (*session).block, inMulti: queued}
		default:
			r = rule{run: (*session).forward, inMulti: queued}
		}
		rules[command.ID] = r
	}
	return rules
}

// refuse answers the commands that cannot be proxied.
func refuse(_ *session, command *commands.Command, _ resp.Request) error {
	family, _, _ := strings.Cut(command.Name, "|")
	reason := "it concerns one node, so send it to that node"
	switch family {
	case "cluster", "asking", "readonly", "readwrite":
		return errNoCluster // By this a client that can speak to clusters knows not to.
	case "client":
		reason = "clients share the proxy's connections to the nodes"
	case "wait", "waitaof":
		reason = "it counts the writes of one connection, and a client's writes travel on many"
	case "swapdb":
		reason = "a cluster has only database 0"
	}
	return errorf("'%s' cannot be proxied: %s", command.Name, reason)
}
