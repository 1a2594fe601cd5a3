package proxy

import (
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

const (
	// grace is how long requests wait for a node that seems down, or for the map to name another, before
	// they start to fail at once. It begins anew when the node has been left alone for graceRenewal.
	grace        = 250 * time.Millisecond
	graceRenewal = time.Second

	// probeGap is the least time between attempts to reach a node that is down.
	probeGap = 50 * time.Millisecond

	// maxSpares is how many idle private connections are kept for a node, in each protocol.
	maxSpares = 64
)

var pingRequest = resp.AppendRequest(nil, "PING")

// A node is one loop's connections to one server. There are separate ones for RESP2 and RESP3, so that
// replies pass through untouched.
type node struct {
	worker  *worker
	address string
	links   [2]links
	calls   int // In flight.
	closed  bool

	outage                         error // Why it is taken to be down, or nil.
	probing                        bool
	graceEnds, lastWanted, probeAt instant
}

type links struct {
	shared *engine.Upstream
	spares []*engine.Upstream
}

func (n *node) linksFor(resp3 bool) *links {
	if resp3 {
		return &n.links[1]
	}
	return &n.links[0]
}

// shared returns the connection that all the loop's clients use for requests that leave no state behind.
func (n *node) shared(resp3 bool) *engine.Upstream {
	l := n.linksFor(resp3)
	if l.shared == nil || l.shared.Err() != nil {
		config := engine.UpstreamConfig{Address: n.address}
		if n.worker.config.ReadFromReplicas {
			config.Greeting = [][]string{{"READONLY"}}
		}
		l.shared = n.worker.dial(config, resp3)
	}
	return l.shared
}

// lend returns a connection for one client alone.
func (n *node) lend(resp3 bool) *engine.Upstream {
	for l := n.linksFor(resp3); len(l.spares) > 0; {
		u := l.spares[len(l.spares)-1]
		if l.spares = l.spares[:len(l.spares)-1]; u.Err() == nil {
			return u
		}
	}
	return n.worker.dial(engine.UpstreamConfig{Address: n.address}, resp3)
}

func (n *node) takeBack(u *engine.Upstream, resp3 bool) {
	if l := n.linksFor(resp3); u.Err() == nil && !n.closed && len(l.spares) < maxSpares {
		l.spares = append(l.spares, u)
	} else {
		u.Close()
	}
}

func (n *node) close() {
	n.closed = true
	for _, l := range n.links {
		if l.shared != nil {
			l.shared.Close()
		}
		for _, u := range l.spares {
			u.Close()
		}
	}
}

func (n *node) markDown(err error, now instant) {
	if n.outage == nil {
		n.worker.config.Logger.Warn("cannot reach a node; its requests fail until it answers or is replaced", "node", n.address, "err", err)
		n.graceEnds, n.lastWanted = now+grace, now
	}
	n.outage = err
}

// isUp reports whether requests may be sent. If not, it sets about finding out whether that has changed,
// with a PING, so that no client's request is staked on a node that may be frozen.
func (n *node) isUp() bool {
	if n.outage == nil {
		return true
	}
	if now := n.worker.now(); !n.probing && now >= n.probeAt {
		n.probing, n.probeAt = true, now+probeGap
		n.shared(false).Send(pingRequest, engine.ReceiverFunc(n.probed))
	}
	return false
}

func (n *node) probed(_ []byte, err error) {
	if n.probing, n.outage = false, err; err == nil {
		n.worker.config.Logger.Info("reached a node again", "node", n.address)
	}
}

// worthWaitingFor reports whether a request for a node that is down should wait a little.
func (n *node) worthWaitingFor(now instant) bool {
	if now-n.lastWanted > graceRenewal {
		n.graceEnds = now + grace
	}
	n.lastWanted = now
	return now < n.graceEnds
}

// A line is a connection that one client has to itself, because it blocks or holds watches.
type line struct {
	node     *node
	upstream *engine.Upstream
	resp3    bool
}

func (l *line) leadsTo(n *node) bool {
	return l.upstream != nil && l.upstream.Err() == nil && l.node.address == n.address
}

func (l *line) connect(n *node, resp3 bool) {
	l.close()
	*l = line{n, n.lend(resp3), resp3}
}

// release gives back a connection that is idle, and watches nothing.
func (l *line) release() {
	if l.upstream != nil {
		l.upstream.SetTimeout(l.node.worker.config.Timeout)
		l.node.takeBack(l.upstream, l.resp3)
	}
	*l = line{}
}

func (l *line) close() {
	if l.upstream != nil {
		l.upstream.Close()
	}
	*l = line{}
}
