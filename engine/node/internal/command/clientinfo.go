package command

import (
	"cmp"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
)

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
