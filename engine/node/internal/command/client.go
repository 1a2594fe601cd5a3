package command

import (
	"context"
	"sync/atomic"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/internal/privileged"
	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A Client is the state of one connection. It belongs to that connection's loop.
type Client struct {
	ID   int64
	Conn *engine.Conn
	// Privileged is the rest of Conn's methods.
	Privileged privileged.Conn
	// What the client says about itself.
	Name, LibraryName, LibraryVersion string
	// IsReplica exempts the client from pauses, since its acknowledgements are what a pause waits for.
	IsReplica bool
	// NoEvict exempts it from maxmemory-clients. NoTouch keeps its commands from counting as uses of keys.
	NoEvict, NoTouch bool
	// ReadsFromReplica is set by READONLY: the client accepts stale data in place of a redirection.
	ReadsFromReplica bool

	user       atomic.Pointer[acl.User]
	call       *Call
	db         int
	subscriber *pubsub.Subscriber
	modes      modes
	tracker    *tracker
	lull       lull // The warden's.
	presence

	asking            uint8 // For how many more commands ASKING holds.
	transaction       *transaction
	watching          map[*interest]struct{}
	watchedKeyChanged atomic.Bool
	waiter            atomic.Pointer[waiter]
	endAwait          atomic.Pointer[context.CancelCauseFunc]
	positions         [journalKinds]atomic.Int64
	onClose           []func()
}

// Open implements [engine.Handler].
func (s *Server) Open(conn *engine.Conn) engine.Session {
	cl := &Client{ID: s.lastClientID.Add(1), Conn: conn, call: s.calls[conn.Loop()]}
	cl.arrive(s.addressesOf(conn))
	cl.admitConnection()
	s.clientsMu.Lock()
	defer s.clientsMu.Unlock()
	s.clients[cl.ID] = cl
	return cl
}

// Grant implements [privileged.Session].
func (cl *Client) Grant(conn privileged.Conn) { cl.Privileged = conn }

// Close implements [engine.Session].
func (cl *Client) Close() {
	if cl.gone.Store(true); cl.closeLater() {
		return
	}
	cl.outsideBatch(func(c *Call) {
		c.Unblock(cl, nil)
		cl.forgetWaiter()
		cl.Reset()
	})
	for _, f := range cl.onClose {
		f()
	}
	s := cl.call.Server
	s.restrictions.forget(cl)
	s.clientsMu.Lock()
	defer s.clientsMu.Unlock()
	delete(s.clients, cl.ID)
}

// OnClose has f called on the client's loop, with nothing locked, when its connection ends.
func (cl *Client) OnClose(f func()) { cl.onClose = append(cl.onClose, f) }

// FindClient returns the client with an ID, or nil. It may be another loop's.
func (s *Server) FindClient(id int64) *Client {
	s.clientsMu.Lock()
	defer s.clientsMu.Unlock()
	return s.clients[id]
}

// Reset returns the connection to the state in which it opened. It is for a command whose scope is AnySlot.
func (cl *Client) Reset() {
	cl.endTransaction()
	if cl.subscriber != nil {
		cl.subscriber.UnsubscribeAll()
	}
	cl.resetModes()
	cl.SetRESP3(false)
	cl.logOut()
	cl.db, cl.Name, cl.ReadsFromReplica = 0, "", false
}

// SetRESP3 chooses the protocol. Messages that are waiting in the old one are sent first.
func (cl *Client) SetRESP3(resp3 bool) {
	cl.Conn.Reply().RESP3, cl.resp3 = resp3, resp3
	if cl.subscriber != nil {
		cl.subscriber.SetRESP3(resp3)
		cl.FlushMessages()
	}
}

// FlushMessages puts waiting messages ahead of the reply, unless that would be inside EXEC's.
func (cl *Client) FlushMessages() {
	if !cl.running().inTransaction {
		cl.Conn.WritePushes()
	}
}

// Subscriber returns the client's subscriptions.
func (cl *Client) Subscriber() *pubsub.Subscriber {
	if cl.subscriber == nil {
		cl.subscriber = cl.call.Server.Hub.NewSubscriber(cl.Conn)
		cl.subscriber.SetRESP3(cl.resp3)
	}
	return cl.subscriber
}

// Subscribed reports whether the client has any subscription.
func (cl *Client) Subscribed() bool { return cl.subscriber != nil && cl.subscriber.Active() }

func (cl *Client) updateOutputLimit(values *settings.Values) {
	limit := values.ClientOutputBufferLimit.Normal
	if cl.Subscribed() || cl.modes&monitoring != 0 {
		limit = values.ClientOutputBufferLimit.PubSub
	}
	cl.Conn.SetOutputLimit(engine.OutputLimit{HardBytes: limit.Hard, SoftBytes: limit.Soft, SoftFor: limit.SoftFor})
}

// outsideBatch lends f the loop's Call, from a timer or a close.
func (cl *Client) outsideBatch(f func(*Call)) {
	cl.call.enter()
	defer cl.call.leave()
	f(cl.call)
}
