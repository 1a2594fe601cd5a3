package command

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// TrackingOptions say which changes a client that caches keys is told of.
type TrackingOptions struct {
	// Broadcast covers every key that has one of the Prefixes, instead of the keys that the client has read.
	Broadcast bool
	Prefixes  []string
	// OptIn covers only reads that follow CLIENT CACHING, and OptOut only those that do not.
	OptIn, OptOut bool
	// NoLoop leaves out the client's own changes.
	NoLoop bool
	// Redirect, unless nil, is told in the client's place.
	Redirect *Client
}

// A tracker is a client's time between TRACKING ON and OFF.
//
// A read is remembered, and its reply written, while its slot is locked. A change is announced under
// the same lock, as a push, and pushes only ever go after the replies that have been written. So an
// invalidation cannot overtake the reply that it invalidates, whichever loops the two are on.
type tracker struct {
	id int64
	// route is nil once tracking has ended, so that the table's leftovers do not keep a client alive.
	route  atomic.Pointer[trackerRoute]
	broken atomic.Bool // An invalidation found that Redirect had gone.
}

type trackerRoute struct {
	TrackingOptions
	client, recipient *pubsub.Subscriber
}

// Tracking returns the client's options, or nil if it is not tracking.
func (cl *Client) Tracking() *TrackingOptions {
	if cl.tracker == nil {
		return nil
	}
	return &cl.tracker.route.Load().TrackingOptions
}

// Track starts tracking, or replaces its options. With a Redirect it needs the whole store locked.
func (cl *Client) Track(options TrackingOptions) {
	if cl.tracker == nil {
		cl.tracker = &tracker{id: cl.ID}
	}
	route := &trackerRoute{TrackingOptions: options, client: cl.Subscriber(), recipient: cl.Subscriber()}
	if options.Redirect != nil {
		route.recipient = options.Redirect.Subscriber()
	}
	cl.tracker.broken.Store(false)
	cl.call.Server.tracking.setRoute(cl.tracker, route)
}

// StopTracking ends tracking, if it is on.
func (cl *Client) StopTracking() {
	if cl.tracker != nil {
		cl.call.Server.tracking.setRoute(cl.tracker, nil)
		cl.tracker = nil
		cl.modes &^= cachingChosen | cachingSpent
	}
}

// ChooseCaching makes the next command, or transaction, the exception to OptIn or OptOut.
func (c *Call) ChooseCaching() {
	if c.Client.modes |= cachingChosen; c.inTransaction {
		c.Client.modes |= cachingSpent
	}
}

// CachingChosen reports whether ChooseCaching is in force.
func (cl *Client) CachingChosen() bool { return cl.modes&cachingChosen != 0 }

// RedirectionBroken reports whether an invalidation has been lost because its recipient had gone.
func (cl *Client) RedirectionBroken() bool { return cl.tracker != nil && cl.tracker.broken.Load() }

// trackRead remembers the keys of a command that a tracking client has just run.
func (c *Call) trackRead(s *step) {
	cl, command := c.Client, s.spec.command
	options := cl.Tracking()
	switch {
	case command.Flags&commands.ReadOnly == 0, command.ACL&commands.ACLScripting != 0: // A script's own reads count.
	case options.Broadcast, options.OptIn && !cl.CachingChosen(), options.OptOut && cl.CachingChosen():
	case cl.waiter.Load() != nil:
		cl.waiter.Load().tracked = true
	default:
		c.Server.tracking.remember(cl.tracker, s.keys)
		c.Server.tracking.trim(c.Settings.TrackingTableMaxKeys, 2*len(s.keys))
	}
}

// disownReply follows the reply to a read that had blocked. That reply came by another way than
// pushes do, so a real invalidation could have overtaken it; the client is told not to keep it.
func (cl *Client) disownReply(keys []store.Key) {
	if cl.tracker == nil {
		return
	}
	for _, key := range keys {
		cl.tracker.invalidate(string(key.Name), nil)
	}
}

// invalidate tells those who may have cached a key that it has changed.
func (c *Call) invalidate(e *store.Entry) {
	var author *Client // Nobody, for a key that expires or is evicted.
	if c.retrying != nil {
		author = c.retrying.client
	} else if c.effects.changed {
		author = c.Client
	}
	c.Server.tracking.invalidate(e.Key(), author)
}

func (t *tracker) invalidate(key string, author *Client) {
	if route := t.route.Load(); route != nil && (!route.NoLoop || author == nil || author.ID != t.id) && t.reaches(route) {
		route.recipient.Invalidate(key)
	}
}

func (t *tracker) invalidateAll() {
	if route := t.route.Load(); route != nil && t.reaches(route) {
		route.recipient.InvalidateAll()
	}
}

// reaches reports whether the recipient is still there, and tells the client if it is not.
func (t *tracker) reaches(route *trackerRoute) bool {
	if route.Redirect == nil || !route.Redirect.gone.Load() {
		return true
	}
	t.broken.Store(true)
	route.client.RedirectionBroken(route.Redirect.ID)
	return false
}

func (o *TrackingOptions) broadcasts(key string) bool {
	return slices.ContainsFunc(o.Prefixes, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
}
