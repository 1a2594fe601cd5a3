package proxy

import (
	"maps"
	"slices"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// subscriberLimit closes a subscriber that falls behind. It equals Redis's default.
var subscriberLimit = engine.OutputLimit{HardBytes: 32 << 20, SoftBytes: 8 << 20, SoftFor: time.Minute}

// A kind of subscription is named by what it puts before "subscribe" and "message".
type kind string

const (
	channel      kind = ""
	pattern      kind = "p"
	shardChannel kind = "s"
)

type subscription struct {
	kind kind
	name string
}

// A subscriber is a client's subscriptions. They belong to the proxy, which keeps them placed on
// whichever nodes the map names (placement.go), so that they outlive any one node.
type subscriber struct {
	session *session
	names   map[kind]map[string]bool // As the client has been told.
	request *subscribeRequest

	feeds       map[string]*feed // By address.
	cancelRetry func()
	retryPause  time.Duration
}

// A subscribeRequest is answered once the nodes have confirmed all of it.
type subscribeRequest struct {
	kind        kind
	names       []string
	isPlaced    map[string]bool
	unplaced    int
	reply       *engine.Deferred
	cancelTimer func()
}

// onlyListens reports whether the client reads everything as a message, as a subscriber does under RESP2.
func (s *session) onlyListens() bool { return s.subscriber != nil && !s.conn.Reply().RESP3 }

func (k kind) subscribe(s *session, _ *commands.Command, request resp.Request) error {
	if s.subscriber == nil {
		s.subscriber = &subscriber{
			session: s, feeds: map[string]*feed{}, names: map[kind]map[string]bool{channel: {}, pattern: {}, shardChannel: {}},
		}
		s.counters.subscribers.Add(1)
		s.conn.SetOutputLimit(subscriberLimit)
		s.updateFollowing()
	}
	b := s.subscriber
	s.conn.WritePushes()
	r := &subscribeRequest{kind: k, isPlaced: map[string]bool{}, reply: s.conn.Defer()}
	for _, name := range request[1:] {
		r.names, r.isPlaced[string(name)] = append(r.names, string(name)), false
	}
	r.unplaced = len(r.isPlaced)
	r.cancelTimer = s.conn.AfterFunc(s.config.Timeout, func() {
		b.refuse(errorReply("CLUSTERDOWN no node has confirmed the subscription in time"))
	})
	b.request = r
	s.conn.Park()
	for name := range r.isPlaced {
		b.place(subscription{k, name})
	}
	return nil
}

// placed notes that a subscription is in force on all the nodes where it belongs.
func (b *subscriber) placed(sub subscription) {
	r := b.request
	if !r.has(sub) || r.isPlaced[sub.name] {
		return
	}
	r.isPlaced[sub.name] = true
	if r.unplaced--; r.unplaced > 0 {
		return
	}
	w := resp.Writer{RESP3: b.session.conn.Reply().RESP3}
	for _, name := range r.names {
		b.names[r.kind][name] = true
		b.confirm(&w, "subscribe", subscription{r.kind, name})
	}
	b.answer(w.Bytes())
}

// refuse answers the waiting request with an error, and takes back whatever of it was placed.
func (b *subscriber) refuse(reply []byte) {
	r := b.request
	b.answer(reply)
	for _, name := range r.names {
		if !b.names[r.kind][name] {
			b.withdraw(subscription{r.kind, name}, nil)
		}
	}
	b.endIfEmpty()
}

func (b *subscriber) answer(reply []byte) {
	r := b.request
	b.request = nil
	r.cancelTimer()
	r.reply.Receive(reply, nil)
	b.session.conn.Resume()
}

func (r *subscribeRequest) has(sub subscription) bool {
	if r == nil || r.kind != sub.kind {
		return false
	}
	_, has := r.isPlaced[sub.name]
	return has
}

func (k kind) unsubscribe(s *session, _ *commands.Command, request resp.Request) error {
	b, w := s.subscriber, s.conn.Reply()
	if b == nil {
		b = &subscriber{session: s}
	}
	var names []string
	for _, name := range request[1:] {
		names = append(names, string(name))
	}
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(b.names[k]))
	}
	for _, name := range names {
		b.startEnding(subscription{k, name})
	}
	b.catchUp(func() {
		if len(names) == 0 {
			w.Push(3)
			w.BulkString(string(k) + "unsubscribe")
			w.Null()
			w.Int(b.count(k))
		}
		for _, name := range names {
			delete(b.names[k], name)
			b.withdraw(subscription{k, name}, nil)
			b.confirm(w, "unsubscribe", subscription{k, name})
		}
		b.endIfEmpty()
	})
	return nil
}

func (b *subscriber) confirm(w *resp.Writer, verb string, sub subscription) {
	w.Push(3)
	w.BulkString(string(sub.kind) + verb)
	w.BulkString(sub.name)
	w.Int(b.count(sub.kind))
}

func (b *subscriber) count(k kind) int64 {
	if k == shardChannel {
		return int64(len(b.names[k]))
	}
	return int64(len(b.names[channel]) + len(b.names[pattern]))
}

func (b *subscriber) deliver(sub subscription, push []byte) {
	s := b.session
	if !b.names[sub.kind][sub.name] {
		return
	}
	if !s.conn.Reply().RESP3 {
		push = append(append(s.message[:0], byte(resp.KindArray)), push[1:]...)
		if cap(push) <= maxRecycledBytes {
			s.message = push
		}
	}
	s.conn.Push(push)
}

func (b *subscriber) endIfEmpty() {
	if b.count(channel)+b.count(shardChannel) == 0 {
		b.session.unsubscribeAll()
	}
}

func (s *session) unsubscribeAll() {
	b := s.subscriber
	if b == nil {
		return
	}
	if b.request != nil {
		b.request.cancelTimer()
	}
	if b.cancelRetry != nil {
		b.cancelRetry()
	}
	for _, f := range b.feeds {
		f.close()
	}
	s.subscriber = nil
	s.counters.subscribers.Add(-1)
	s.conn.SetOutputLimit(engine.OutputLimit{})
	s.updateFollowing()
}

// isTopologyChannel spots the channel on which the proxy itself listens, which is kept from its clients.
func isTopologyChannel(name []byte) bool { return string(resp.Text(name)) == engine.TopologyChannel }

func (s *session) listChannels(command *commands.Command, request resp.Request) error {
	g := s.gather(1, func(w *resp.Writer, g *gathering) {
		channels := slices.DeleteFunc(g.elements()[0], isTopologyChannel)
		w.Array(len(channels))
		w.Raw(slices.Concat(channels...))
	})
	s.sendKeyless(command, request, pubsubSlot, g.part(0))
	return nil
}
