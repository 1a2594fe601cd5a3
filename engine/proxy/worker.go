package proxy

import (
	"sync"
	"sync/atomic"

	"github.com/kithdb/kith/engine"
)

// A worker is what the sessions of one loop share. It belongs to that loop.
type worker struct {
	*proxy
	// door is the loop's first connection, through which the loop is reached even after it has closed.
	door     atomic.Pointer[engine.Conn]
	requests atomic.Int64

	nodes map[string]*node // By address.
	// followers are blocked or subscribed, and so must be told when the map changes.
	followers map[*session]struct{}

	calls, lanes sync.Pool
	keys         []int    // Scratch space for a request's key positions,
	elements     [][]byte // a reply's elements,
	message      []byte   // and a message.
}

func newWorker(p *proxy) *worker {
	return &worker{proxy: p, nodes: map[string]*node{}, followers: map[*session]struct{}{}}
}

func (w *worker) node(address string) *node {
	n := w.nodes[address]
	if n == nil {
		n = &node{worker: w, address: address}
		w.nodes[address] = n
	}
	return n
}

// dial completes config, and puts AUTH and HELLO before its greeting.
func (w *worker) dial(config engine.UpstreamConfig, resp3 bool) *engine.Upstream {
	var greeting [][]string
	switch user, password := w.config.ClusterUsername, w.config.ClusterPassword; {
	case user != "":
		greeting = append(greeting, []string{"AUTH", user, password})
	case password != "":
		greeting = append(greeting, []string{"AUTH", password})
	}
	if resp3 {
		greeting = append(greeting, []string{"HELLO", "3"})
	}
	config.Greeting = append(greeting, config.Greeting...)
	config.TLSConfig, config.Timeout = w.config.ClusterTLS, w.config.Timeout

	onClose := config.OnClose
	w.counters.nodeConnections.Add(1)
	config.OnClose = func(err error) {
		w.counters.nodeConnections.Add(-1)
		if onClose != nil {
			onClose(err)
		}
	}
	return w.door.Load().Dial(config)
}

func (w *worker) mapChanged() {
	slots := w.topology.Map()
	members := addressesIn(slots)
	for address, n := range w.nodes {
		if !members[address] && n.calls == 0 {
			n.close()
			delete(w.nodes, address)
		}
	}
	for s := range w.followers {
		if s.blocked != nil {
			s.checkBlocked(slots)
		}
		if s.subscriber != nil {
			s.subscriber.placeAll()
		}
	}
}

func addressesIn(slots *engine.SlotMap) map[string]bool {
	addresses := map[string]bool{}
	for _, shard := range slots.Shards() {
		addresses[shard.Primary.Addr] = true
		for _, replica := range shard.Replicas {
			addresses[replica.Addr] = true
		}
	}
	return addresses
}

// route returns the node that c should go to next, or nil if the map knows of none.
func (w *worker) route(c *call) *node {
	if c.redirect != "" {
		return w.node(c.redirect)
	}
	var shard *engine.Shard
	switch c.slot {
	case anySlot:
		return w.anyPrimary(c.session)
	case pubsubSlot:
		shard = pubsubShard(w.topology.Map())
	default:
		shard = w.topology.Map().Shard(uint16(c.slot))
	}
	if shard == nil {
		return nil
	}
	if c.mayUseReplica && c.attempts == 0 {
		// A client keeps to one replica, so that its reads neither go back in time nor wait for each other.
		for i := range shard.Replicas {
			if n := w.node(shard.Replicas[(int(c.session.id)+i)%len(shard.Replicas)].Addr); n.isUp() {
				return n
			}
		}
	}
	return w.node(shard.Primary.Addr)
}

func (w *worker) anyPrimary(s *session) (n *node) {
	shards := w.topology.Map().Shards()
	for i := range shards {
		primary := shards[(int(s.id)+i)%len(shards)].Primary
		if n = w.node(primary.Addr); !primary.Failed && n.isUp() {
			break
		}
	}
	return n
}

// pubsubShard returns the shard whose primary has all plain subscriptions and publications. One node
// has them all so that its counts and its order are a single server's. Moving slots does not change it.
func pubsubShard(slots *engine.SlotMap) (chosen *engine.Shard) {
	shards := slots.Shards()
	for i := range shards {
		if primary := shards[i].Primary; !primary.Failed && (chosen == nil || primary.ID < chosen.Primary.ID) {
			chosen = &shards[i]
		}
	}
	return chosen
}
