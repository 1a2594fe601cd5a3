package command

import (
	"crypto/rand"
	"encoding/hex"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/latency"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/cluster"
)

// A Server is what all of a node's commands share. It is the Handler of its Engine.
type Server struct {
	Engine    *engine.Server
	Member    *membership.Member // Nil if the server is standalone. Set it before serving.
	Store     *store.Store
	Hub       pubsub.Hub
	Functions function.Registry
	Users     *acl.Registry
	SlowLog   latency.SlowLog
	Spikes    latency.Spikes
	Settings  *settings.Live
	Log       *slog.Logger
	Started   time.Time
	RunID     string // Differs after every restart.
	// ClientLine describes a client for the ACL log, on its own loop. Set it before serving.
	ClientLine func(*Call, *Client) string
	// OwnsProcess lets the node tune Go's runtime. Set it before adding commands.
	OwnsProcess bool

	specs   []*Spec // By command ID.
	renames renames
	info    map[string][]func(*Report)

	view         atomic.Pointer[cluster.View]
	viewers      []func(*cluster.View)
	restrictions restrictions
	journals     journals
	interests    interests
	flights      flights
	departures   departures
	blocked      atomic.Int64
	monitors     monitors
	tracking     trackingTable
	ledger       ledger
	busy         busy

	lastClientID atomic.Int64
	clientsMu    sync.Mutex
	clients      map[int64]*Client
	primary      atomic.Pointer[Client] // The one that has no Conn, on a replica.
	warden       warden

	// There is a Call for each loop, one for its understudy, and then these two, which are lent under their mutexes.
	calls                      []*Call
	backgroundCall, replayCall *Call
	backgroundMu, replayMu     sync.Mutex
	snapshotTurn               chan struct{}
	janitor                    janitor

	lifetime
}

// NewServer returns a server with an empty store, which knows only the transaction commands.
// The caller adds the rest, and then calls Serve, or else Close.
func NewServer(live *settings.Live, log *slog.Logger) *Server {
	values := live.Load()
	var runID [20]byte
	rand.Read(runID[:])
	s := &Server{
		Store: store.New(values.Databases, values.IOThreads), Users: acl.NewRegistry(), Settings: live, Log: log,
		Started: time.Now(), RunID: hex.EncodeToString(runID[:]),
		specs: make([]*Spec, len(commands.All())), info: map[string][]func(*Report){},
		clients: map[int64]*Client{}, snapshotTurn: make(chan struct{}, 1),
	}
	s.Engine = &engine.Server{Handler: s, Loops: values.IOThreads, Eager: !values.IOCoalescing, Logger: log}
	s.Add(transactionSpecs...)
	for range values.IOThreads {
		s.newCall().Store.Impatient = true
	}
	for _, c := range s.calls {
		c.understudy = s.newUnderstudy()
	}
	s.backgroundCall, s.replayCall = s.newCall(), s.newCall()
	s.replayCall.replaying = true

	s.begin()
	s.janitor = janitor{server: s, nudge: make(chan struct{}, 1)}
	s.Go(s.janitor.run)
	s.warden = warden{server: s, nudge: make(chan struct{}, 1)}
	s.Go(s.warden.run)
	live.Subscribe(s.apply)
	return s
}

func (s *Server) newCall() *Call {
	c := &Call{Server: s}
	c.meter.reset()
	c.Store = s.Store.NewWorker((*storeObserver)(c))
	s.calls = append(s.calls, c)
	return c
}

// Membership implements privileged.Handler.
func (s *Server) Membership() *membership.Member { return s.Member }

// Deliver passes a published message to this node's subscribers, and returns how many there are.
// Any goroutine may call it.
func (s *Server) Deliver(message cluster.Message) int {
	if message.Shard {
		return s.Hub.PublishShard(message.Channel, message.Payload)
	}
	return s.Hub.Publish(message.Channel, message.Payload)
}

func (s *Server) apply(values *settings.Values) {
	s.Engine.SetLimits(engine.Limits{
		MaxClients: values.MaxClients, MaxBulkBytes: values.ProtoMaxBulkLen, MaxInputBytes: values.ClientQueryBufferLimit,
	})
	s.SlowLog.SetLimit(values.SlowlogMaxLen)
	s.warden.wake()
	s.janitor.wake() // maxmemory may have fallen.
}

// Exclusively runs f with the whole store locked, and with a Call that has no client. Every loop
// waits meanwhile, so f should be brief. It must not be called on a loop.
func (s *Server) Exclusively(f func(*Call)) {
	s.inBackground(func(c *Call) {
		c.Store.LockAll()
		defer c.Store.Unlock()
		c.refresh()
		f(c)
		c.effects.changed, c.effects.described = false, false
	})
}

// inBackground lends f a Call that belongs to no loop. f should be brief, and leave no slot locked.
func (s *Server) inBackground(f func(*Call)) {
	defer s.journals.flush()
	s.backgroundMu.Lock()
	defer s.backgroundMu.Unlock()
	c := s.backgroundCall
	c.enter()
	defer c.leave()
	f(c)
	c.serveWaiters()
}
