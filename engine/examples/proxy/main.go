// Proxy sends each command to the primary that owns its first key, and follows redirections.
//
//	go run ./engine/examples/proxy 127.0.0.1:6380 127.0.0.1:7000
package main

import (
	"context"
	"log"
	"os"
	"regexp"
	"sync"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

var (
	topology    engine.Topology
	upstreams   sync.Map // A loop's clients share one to each node, in each protocol.
	hello       = map[bool][][]string{true: {{"HELLO", "3"}}}
	redirection = regexp.MustCompile(`^-(MOVED|ASK) \d+ (\S+)`)
)

type link struct {
	loop  int
	node  string
	resp3 bool
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: proxy host:port seed:port...")
	}
	topology.Seeds = os.Args[2:]
	go func() { log.Fatal(topology.Run(context.Background())) }()
	log.Fatal(engine.ListenAndServe(os.Args[1], &engine.ServeMux{Fallback: route}))
}

func route(c *engine.Conn, request resp.Request) {
	var keys []int
	if command := commands.Lookup(request[0]); command != nil && command.ACL&(commands.ACLBlocking|commands.ACLTransaction|commands.ACLPubSub) == 0 {
		keys = command.AppendKeys(nil, request)
	}
	if len(keys) == 0 {
		c.Reply().Error("ERR only commands that name a key, and can share a connection, are proxied")
	} else if shard := topology.Map().Shard(commands.Slot(request[keys[0]])); shard == nil {
		c.Reply().Error("CLUSTERDOWN no node is known to serve the slot")
	} else {
		send(c, link{c.Loop(), shard.Primary.Addr, c.Reply().RESP3}, resp.AppendRequest(nil, request...), c.Defer(), 5)
	}
}

func send(c *engine.Conn, to link, request []byte, client *engine.Deferred, hops int) {
	upstream(c, to).Send(request, engine.ReceiverFunc(func(reply []byte, err error) {
		match := redirection.FindSubmatch(reply)
		if match == nil || hops == 0 {
			client.Receive(reply, err)
			return
		}
		if to.node = string(match[2]); string(match[1]) == "ASK" {
			upstream(c, to).Send(resp.AppendRequest(nil, "ASKING"), engine.ReceiverFunc(func([]byte, error) {}))
		}
		topology.Refresh(to.node)
		send(c, to, request, client, hops-1)
	}))
}

func upstream(c *engine.Conn, to link) *engine.Upstream {
	if u, ok := upstreams.Load(to); ok && u.(*engine.Upstream).Err() == nil {
		return u.(*engine.Upstream)
	}
	u := c.Dial(engine.UpstreamConfig{Address: to.node, Greeting: hello[to.resp3], Timeout: 5 * time.Second})
	upstreams.Store(to, u)
	return u
}
