package command

import (
	"cmp"
	"maps"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
)

// A presence is what others can learn about a client. Its plain fields, like the rest of the client,
// change only while its loop holds its gate, so whoever has the whole store may read them.
type presence struct {
	addr, localAddr string
	opened          time.Time
	resp3           bool
	lastCommand     *commands.Command
	served          int64
	// link is set instead of Conn for the client that replays a primary's stream.
	link net.Conn

	// The warden reads these without any lock.
	activeAt         atomic.Int64 // In Unix milliseconds.
	transactionBytes atomic.Int64
	unevictable      atomic.Bool
	gone             atomic.Bool // Closed, or about to be.
}

func (p *presence) arrive(addr, localAddr string) {
	p.addr, p.localAddr, p.opened = addr, localAddr, time.Now()
	p.activeAt.Store(p.opened.UnixMilli())
}

// addressesOf names both ends of a Unix socket by its path, as Redis does.
func (s *Server) addressesOf(conn *engine.Conn) (remote, local string) {
	if !conn.RemoteAddr().IsValid() {
		path := s.Settings.Load().UnixSocket + ":0"
		return path, path
	}
	return conn.RemoteAddr().String(), conn.LocalAddr().String()
}

// connected is false for the client that replays a file.
func (p *presence) connected() bool { return p.addr != "" }

// noteBatch records that a client's requests have been served, up to last.
func (cl *Client) noteBatch(served int, last *step) {
	cl.served += int64(served)
	if cl.lastCommand = nil; last.spec != nil {
		cl.lastCommand = last.spec.command
	}
	var queued int
	if cl.transaction != nil {
		queued = cl.transaction.bytes
	}
	storeIfChanged(&cl.transactionBytes, int64(queued))
	storeIfChanged(&cl.activeAt, cl.call.Now())
	if spared := cl.NoEvict || cl.IsReplica; cl.unevictable.Load() != spared {
		cl.unevictable.Store(spared)
	}
}

// storeIfChanged is cheaper than a store, which is a fence, when there is seldom a change.
func storeIfChanged(to *atomic.Int64, n int64) {
	if to.Load() != n {
		to.Store(n)
	}
}

// Enlist lists the replayer among the clients, as the primary at the other end of link, until leave is
// called. CLIENT KILL closes link.
func (r *Replayer) Enlist(link net.Conn) (leave func()) {
	cl, s := &r.client, r.client.call.Server
	cl.ID, cl.link = s.lastClientID.Add(1), link
	cl.arrive(link.RemoteAddr().String(), link.LocalAddr().String())
	s.primary.Store(cl)
	return func() { s.primary.CompareAndSwap(cl, nil) }
}

// roster returns the clients that have a Conn, in no order.
func (s *Server) roster() []*Client {
	s.clientsMu.Lock()
	defer s.clientsMu.Unlock()
	return slices.AppendSeq(make([]*Client, 0, len(s.clients)), maps.Values(s.clients))
}

// Clients returns all of them, oldest first. Only a command whose scope is WholeStore may look into them.
func (c *Call) Clients() []*Client {
	clients := c.Server.roster()
	if primary := c.Server.primary.Load(); primary != nil {
		clients = append(clients, primary)
	}
	clients = slices.DeleteFunc(clients, func(cl *Client) bool { return cl.gone.Load() })
	slices.SortFunc(clients, func(a, b *Client) int { return cmp.Compare(a.ID, b.ID) })
	return clients
}

// Kill closes a connection, which runs no further command. The command's own client gets its reply first.
// It is for a command whose scope is WholeStore.
func (c *Call) Kill(cl *Client) {
	switch cl.gone.Store(true); {
	case cl.link != nil:
		_ = cl.link.Close()
	case cl == c.Client:
		cl.Conn.Close()
	default:
		cl.Conn.Abort()
		c.Unblock(cl, nil) // Or it could take an element with it.
	}
}

// A ClientType is a class of clients, by the name that CLIENT LIST TYPE gives it.
type ClientType string

// The types of client.
const (
	NormalClient  ClientType = "normal"
	PubSubClient  ClientType = "pubsub"
	ReplicaClient ClientType = "replica"
	PrimaryClient ClientType = "master"
)

// ClientInfo describes a client at one moment.
type ClientInfo struct {
	Type            ClientType
	Addr, LocalAddr string
	Age, Idle       time.Duration
	// Flags has a letter for each state, as CLIENT LIST shows them.
	Flags string
	DB    int
	RESP3 bool

	Channels, Patterns, ShardChannels int
	Watched                           int
	// Queued is the length of its transaction, or -1.
	Queued           int
	TransactionBytes int
	engine.ConnStats

	// LastCommand is nil if there was none, or if it was unknown.
	LastCommand *commands.Command
	Commands    int64
}

// Bytes returns what counts toward maxmemory-clients.
func (i *ClientInfo) Bytes() int { return i.InputBytes + i.OutputBytes + i.TransactionBytes }

// Describe is for the command's own client, or else for a command whose scope is WholeStore.
func (c *Call) Describe(cl *Client) ClientInfo {
	now := time.UnixMilli(c.Now())
	info := ClientInfo{
		Type: cl.classify(), Addr: cl.addr, LocalAddr: cl.localAddr, Flags: cl.flags(), DB: cl.db, RESP3: cl.resp3,
		Age: max(now.Sub(cl.opened), 0), Idle: max(now.Sub(time.UnixMilli(cl.activeAt.Load())), 0),
		Watched: len(cl.watching), Queued: -1, ConnStats: engine.ConnStats{Descriptor: -1},
		LastCommand: cl.lastCommand, Commands: cl.served,
	}
	if cl == c.Client {
		info.Idle, info.LastCommand = 0, c.Command
	}
	if cl.Conn != nil {
		info.ConnStats = cl.Conn.Stats()
	}
	if s := cl.subscriber; s != nil {
		info.Channels, info.Patterns, info.ShardChannels = s.Count(pubsub.Channel), s.Count(pubsub.Pattern), s.Count(pubsub.ShardChannel)
	}
	if t := cl.transaction; t != nil {
		info.Queued, info.TransactionBytes = len(t.steps), t.bytes
	}
	return info
}

func (cl *Client) classify() ClientType {
	switch {
	case cl.link != nil:
		return PrimaryClient
	case cl.IsReplica:
		return ReplicaClient
	case cl.Subscribed():
		return PubSubClient
	}
	return NormalClient
}

func (cl *Client) flags() string {
	tracking := cl.Tracking()
	var letters []byte
	for _, flag := range [...]struct {
		letter byte
		on     bool
	}{
		{'O', cl.modes&monitoring != 0},
		{'S', cl.IsReplica},
		{'M', cl.link != nil},
		{'P', cl.Subscribed()},
		{'x', cl.transaction != nil},
		{'b', cl.blocked()},
		{'t', tracking != nil},
		{'R', cl.RedirectionBroken()},
		{'B', tracking != nil && tracking.Broadcast},
		{'d', cl.watchedKeyChanged.Load()},
		{'U', cl.Conn != nil && !cl.Conn.RemoteAddr().IsValid()},
		{'e', cl.NoEvict},
		{'T', cl.NoTouch},
	} {
		if flag.on {
			letters = append(letters, flag.letter)
		}
	}
	return cmp.Or(string(letters), "N")
}

func (cl *Client) blocked() bool {
	if cl.waiter.Load() != nil || cl.endAwait.Load() != nil {
		return true
	}
	t := &cl.call.Server.restrictions
	t.mu.Lock()
	defer t.mu.Unlock()
	_, paused := t.waiting[cl]
	return paused
}

// CountInterests returns how many keys are watched, and how many are waited for. It is for a command
// whose scope is WholeStore.
func (c *Call) CountInterests() (watched, awaited int64) {
	for i := range c.Server.interests.all {
		if len(i.watchers) > 0 {
			watched++
		}
		if i.waiters.Len() > 0 {
			awaited++
		}
	}
	return watched, awaited
}
