package membership

import (
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// A topology describes the cluster to one client.
type topology struct {
	*cluster.View
	offsets   map[*cluster.Node]uint64
	endpoints cluster.EndpointType
	asker     cluster.Client
}

func (m *Member) topology(endpoints cluster.EndpointType, asker cluster.Client) (topology, error) {
	t := topology{endpoints: endpoints, asker: asker, offsets: map[*cluster.Node]uint64{}}
	return query(m, func(state *cluster.State) topology {
		t.View = state.View()
		for n := range t.Nodes() {
			t.offsets[n] = state.Offset(n.ID)
		}
		return t
	})
}

func (t topology) health(n *cluster.Node) string {
	switch {
	case n.Flags&bus.FlagFailed != 0:
		return "fail"
	case !n.IsPrimary() && t.offsets[n] == 0:
		return "loading"
	}
	return "online"
}

// WriteSlots writes the reply to CLUSTER SLOTS.
func (m *Member) WriteSlots(w *resp.Writer, endpoints cluster.EndpointType, asker cluster.Client) error {
	t, err := m.topology(endpoints, asker)
	if err != nil {
		return err
	}
	replicas := map[bus.ID][]*cluster.Node{}
	for n := range t.Nodes() {
		if !n.IsPrimary() && t.health(n) == "online" {
			replicas[n.Primary] = append(replicas[n.Primary], n)
		}
	}
	start, count := w.Len(), 0
	for r, owner := range t.Ranges() {
		w.Array(3 + len(replicas[owner.ID]))
		w.Int(int64(r.First))
		w.Int(int64(r.Last))
		t.writeServer(w, owner)
		for _, replica := range replicas[owner.ID] {
			t.writeServer(w, replica)
		}
		count++
	}
	w.WrapArray(start, count)
	return nil
}

// writeServer writes a node for CLUSTER SLOTS: its endpoint, and then the names that are not that.
func (t topology) writeServer(w *resp.Writer, n *cluster.Node) {
	host, port := n.Endpoint(t.endpoints, t.asker)
	w.Array(4)
	if t.endpoints == cluster.EndpointUnknown {
		w.Null()
	} else {
		w.BulkString(host)
	}
	w.Int(int64(port))
	w.Bulk(n.ID[:])
	m := beginMap(w)
	if ip, _ := n.ClientAddress(t.asker); t.endpoints != cluster.EndpointIP {
		m.text("ip", ip)
	}
	if t.endpoints != cluster.EndpointHostname && n.Hostname != "" {
		m.text("hostname", n.Hostname)
	}
	m.end()
}

type shard struct {
	ranges []cluster.Range
	nodes  []*cluster.Node
}

// shards returns the shards in the order of their first slots, and then those that have none.
func (t topology) shards() []*shard {
	var ordered []*shard
	byID := map[bus.ID]*shard{}
	shardOf := func(n *cluster.Node) *shard {
		if byID[n.Shard] == nil {
			byID[n.Shard] = new(shard)
			ordered = append(ordered, byID[n.Shard])
		}
		return byID[n.Shard]
	}
	serving := map[*cluster.Node]bool{}
	for r, owner := range t.Ranges() {
		s := shardOf(owner)
		s.ranges, serving[owner] = append(s.ranges, r), true
	}
	for n := range t.Nodes() {
		switch {
		case n.Flags&bus.FlagHandshake != 0:
		case serving[n]: // Before a failed primary that it replaced: clients take the first.
			shardOf(n).nodes = slices.Insert(shardOf(n).nodes, 0, n)
		default:
			shardOf(n).nodes = append(shardOf(n).nodes, n)
		}
	}
	return ordered
}

// WriteShards writes the reply to CLUSTER SHARDS.
func (m *Member) WriteShards(w *resp.Writer, endpoints cluster.EndpointType, asker cluster.Client) error {
	t, err := m.topology(endpoints, asker)
	if err != nil {
		return err
	}
	all := t.shards()
	w.Array(len(all))
	for _, s := range all {
		w.Map(2)
		w.BulkString("slots")
		w.Array(2 * len(s.ranges))
		for _, r := range s.ranges {
			w.Int(int64(r.First))
			w.Int(int64(r.Last))
		}
		w.BulkString("nodes")
		w.Array(len(s.nodes))
		for _, n := range s.nodes {
			t.writeMember(w, n)
		}
	}
	return nil
}

// writeMember writes a node for CLUSTER SHARDS.
func (t topology) writeMember(w *resp.Writer, n *cluster.Node) {
	ip, port := n.ClientAddress(cluster.Client{IPv6: t.asker.IPv6})
	_, tlsPort := n.ClientAddress(cluster.Client{TLS: true})
	endpoint, _ := n.Endpoint(t.endpoints, t.asker)
	role := "replica"
	if n.IsPrimary() {
		role = "master"
	}
	m := beginMap(w)
	m.text("id", n.ID.String())
	if port != 0 {
		m.number("port", int64(port))
	}
	if tlsPort != 0 {
		m.number("tls-port", int64(tlsPort))
	}
	m.text("ip", ip)
	m.text("endpoint", endpoint)
	if n.Hostname != "" {
		m.text("hostname", n.Hostname)
	}
	m.text("role", role)
	m.number("replication-offset", int64(t.offsets[n]))
	m.text("health", t.health(n))
	m.end()
}
