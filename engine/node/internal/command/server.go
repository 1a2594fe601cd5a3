package command

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// A Server is what all of a node's commands share. It is the Handler of its Engine.
type Server struct {
	Engine   *engine.Server
	Store    *store.Store
	Hub      pubsub.Hub
	Settings *settings.Live
	Log      *slog.Logger
	Started  time.Time
	RunID    string // Differs after every restart.

	// Journal, if set before serving starts, receives every change.
	Journal Journal
	// Shutdown asks the node to stop, and returns at once.
	Shutdown func()

	specs     []*Spec // By command ID.
	calls     []*Call // One for each loop, and then the background's.
	view      atomic.Pointer[cluster.View]
	interests interests
	blocked   atomic.Int64

	lastClientID atomic.Int64
	clientsMu    sync.Mutex
	clients      map[int64]*Client

	janitor        janitor
	stopBackground context.CancelFunc
	background     sync.WaitGroup
	backgroundMu   sync.Mutex // Guards the background's Call.
}

// NewServer returns a server with an empty store, which runs the transaction commands and specs.
// The caller serves its Engine, and then calls Close.
func NewServer(live *settings.Live, log *slog.Logger, specs []Spec) *Server {
	values := live.Load()
	s := &Server{
		Store: store.New(values.Databases, values.IOThreads), Settings: live, Log: log, Started: time.Now(),
		specs: bind(slices.Concat(transactionSpecs, specs)), clients: map[int64]*Client{},
	}
	var runID [20]byte
	_, _ = rand.Read(runID[:]) // It never fails.
	s.RunID = hex.EncodeToString(runID[:])
	s.Engine = &engine.Server{Handler: s, Loops: values.IOThreads, Logger: log}
	for range values.IOThreads + 1 {
		c := &Call{Server: s}
		c.Store = s.Store.NewWorker((*storeObserver)(c))
		s.calls = append(s.calls, c)
	}
	s.janitor = janitor{server: s, nudge: make(chan struct{}, 1)}
	live.Subscribe(s.apply)

	var ctx context.Context
	ctx, s.stopBackground = context.WithCancel(context.Background())
	s.background.Go(func() { s.janitor.run(ctx) })
	return s
}

// Close frees the store. The engine must have stopped.
func (s *Server) Close() {
	s.stopBackground()
	s.background.Wait()
	s.Store.Close()
}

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
	s.janitor.wake() // maxmemory may have fallen.
}

// inBackground lends f a Call that belongs to no loop. f should be brief, and leave no slot locked.
func (s *Server) inBackground(f func(*Call)) {
	s.backgroundMu.Lock()
	defer s.backgroundMu.Unlock()
	c := s.calls[len(s.calls)-1]
	c.enter()
	defer c.leave()
	f(c)
	c.serveWaiters()
}
