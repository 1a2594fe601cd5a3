package proxy

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// maxPlacementPause is the longest wait between attempts to place a subscription. A new map cuts it short.
const maxPlacementPause = time.Second

// markerRequest follows each command on a feed. Those have no reply of their own unless they fail, so
// its reply shows where each has ended. It is HELLO because a node answers that in any state, to any user.
var markerRequest = resp.AppendRequest(nil, "HELLO", "3")

// A feed is one subscriber's connection to one node. It speaks RESP3, in which messages are told from replies.
type feed struct {
	subscriber *subscriber
	address    string
	upstream   *engine.Upstream
	carries    map[subscription]*order // The latest order for each.
	orders     []*order                // Those not yet answered, oldest first.

	established bool // It has answered an order.
	awaited     *catchUp
}

// An order is one SUBSCRIBE or UNSUBSCRIBE that was sent on a feed, or only a marker that is awaited.
type order struct {
	subscription
	confirmed, awaited bool
	ending             bool // UNSUBSCRIBE has been sent, and messages may still be on their way.
	refusal            []byte
}

// homes returns the addresses at which a subscription belongs.
func (sub subscription) homes(slots *engine.SlotMap) (addresses []string) {
	var shard *engine.Shard
	switch {
	case sub.kind == shardChannel:
		shard = slots.Shard(commands.Slot([]byte(sub.name)))
	case strings.HasPrefix(sub.name, "__key"): // A node tells only its own clients of keyspace events.
		for _, shard := range slots.Shards() {
			if !shard.Primary.Failed {
				addresses = append(addresses, shard.Primary.Addr)
			}
		}
	default:
		shard = pubsubShard(slots)
	}
	if shard != nil {
		addresses = append(addresses, shard.Primary.Addr)
	}
	return addresses
}

func (b *subscriber) placeAll() {
	for k, names := range b.names {
		for name := range names {
			b.place(subscription{k, name})
		}
	}
	if r := b.request; r != nil {
		for name := range r.isPlaced {
			b.place(subscription{r.kind, name})
		}
	}
}

// place takes the next step toward having a subscription at its homes, and nowhere else. It leaves
// an old home only once the new ones have confirmed.
func (b *subscriber) place(sub subscription) {
	homes := sub.homes(b.session.topology.Map())
	confirmed := len(homes) > 0
	for _, address := range homes {
		f := b.feedTo(address)
		if f.carries[sub] == nil {
			f.carries[sub] = f.order("subscribe", sub)
		}
		confirmed = confirmed && f.carries[sub].confirmed
	}
	if confirmed {
		b.withdraw(sub, homes)
		b.placed(sub)
	}
}

// startEnding tells the nodes to end a subscription, whose last messages are delivered until withdraw.
func (b *subscriber) startEnding(sub subscription) {
	for _, f := range b.feeds {
		if o := f.carries[sub]; o != nil && !o.ending {
			o.ending = true
			f.order("unsubscribe", sub)
		}
	}
}

func (b *subscriber) withdraw(sub subscription, except []string) {
	for address, f := range b.feeds {
		o := f.carries[sub]
		if o == nil || slices.Contains(except, address) {
			continue
		}
		if delete(f.carries, sub); len(f.carries) == 0 {
			f.close()
		} else if !o.ending {
			f.order("unsubscribe", sub)
		}
	}
}

// placeLater follows the loss of a subscription.
func (b *subscriber) placeLater() {
	s := b.session
	s.topology.Refresh("")
	if b.cancelRetry == nil {
		b.retryPause = min(2*b.retryPause+10*time.Millisecond, maxPlacementPause)
		b.cancelRetry = s.conn.AfterFunc(b.retryPause, func() {
			b.cancelRetry = nil
			b.placeAll()
		})
	}
}

func (b *subscriber) feedTo(address string) *feed {
	f := b.feeds[address]
	if f == nil {
		f = &feed{subscriber: b, address: address, carries: map[subscription]*order{}}
		f.upstream = b.session.dial(engine.UpstreamConfig{Address: address, OnPush: f.receive, OnClose: f.lost}, true)
		b.feeds[address] = f
	}
	return f
}

func (f *feed) order(verb string, sub subscription) *order {
	o := &order{subscription: sub}
	f.upstream.Send(resp.AppendRequest(nil, string(sub.kind)+verb, sub.name), nil)
	f.mark(o)
	return o
}

func (f *feed) mark(o *order) {
	f.orders = append(f.orders, o)
	f.upstream.Send(markerRequest, nil)
}

func (f *feed) receive(message []byte) {
	switch {
	case resp.Kind(message[0]) == resp.KindPush:
		f.receivePush(message)
	case len(f.orders) == 0:
	case isError(message):
		f.orders[0].refusal = bytes.Clone(message)
	default:
		o := f.orders[0]
		if f.orders, f.established = f.orders[1:], true; o.awaited {
			f.caughtUp()
		} else if f.carries[o.subscription] == o {
			f.settle(o)
		}
	}
}

func (f *feed) settle(o *order) {
	b := f.subscriber
	if o.confirmed = o.refusal == nil; o.confirmed {
		b.retryPause = 0
		b.place(o.subscription)
		return
	}
	f.drop(o.subscription)
	if b.request.has(o.subscription) && (hasCode(o.refusal, "NOPERM") || hasCode(o.refusal, "ERR")) {
		b.refuse(o.refusal)
	}
}

func (f *feed) receivePush(push []byte) {
	s := f.subscriber.session
	s.elements = resp.AppendElements(s.elements[:0], push)
	defer clear(s.elements)
	if len(s.elements) < 3 {
		return
	}
	sub := subscription{channel, string(resp.Text(s.elements[1]))}
	ended := false
	switch string(resp.Text(s.elements[0])) {
	case "message":
	case "pmessage":
		if sub.kind = pattern; isTopologyChannel(s.elements[2]) {
			return
		}
	case "smessage":
		sub.kind = shardChannel
	case "sunsubscribe": // Unless we asked for it, the channel's slot has moved.
		sub.kind, ended = shardChannel, true
	default:
		return
	}
	switch o := f.carries[sub]; {
	case o == nil || !o.confirmed || ended && o.ending:
	case ended:
		f.drop(sub)
	default:
		f.subscriber.deliver(sub, push)
	}
}

// drop forgets a subscription that the node does not hold.
func (f *feed) drop(sub subscription) {
	if delete(f.carries, sub); len(f.carries) == 0 {
		f.close()
	}
	f.subscriber.placeLater()
}

func (f *feed) close() {
	delete(f.subscriber.feeds, f.address)
	f.upstream.Close()
}

func (f *feed) lost(error) {
	f.caughtUp()
	if b := f.subscriber; b.feeds[f.address] == f {
		delete(b.feeds, f.address)
		b.placeLater()
	}
}
