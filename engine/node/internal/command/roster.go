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
