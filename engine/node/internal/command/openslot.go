package command

import (
	"bytes"
	"slices"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/cluster"
)

const errTryAgain Error = "TRYAGAIN Multiple keys request during rehashing of slot"

// movesKeys is a flag for route alone. MIGRATE runs at either end of an open slot, whichever keys are there.
const movesKeys commands.Flags = 1 << 31

// routeOpen is route for a slot whose keys are split between two shards. Each key is served by the
// source for as long as it is there, so the target serves only clients that the source has sent.
func (c *Call) routeOpen(view *cluster.View, open cluster.OpenSlot, keys []store.Key, flags commands.Flags) error {
	slot := keys[0].Slot
	switch {
	case flags&movesKeys != 0:
		return nil
	case open.Importing && c.retrying == nil && c.Client.asking == 0 && flags&commands.Asking == 0:
		return c.redirect("MOVED", slot, view.Owner(slot))
	case flags&(commands.PubSub|commands.ReadOnly|commands.Write) == commands.PubSub: // These are channels.
		return nil
	}
	missing := c.countMissing(keys)
	isAnother := func(key store.Key) bool { return !bytes.Equal(key.Name, keys[0].Name) }
	switch {
	case missing == 0, open.Importing && !slices.ContainsFunc(keys, isAnother):
		return nil
	case open.Importing, missing < len(keys):
		return errTryAgain
	}
	return c.redirect("ASK", slot, view.Node(open.Other))
}

// countMissing takes a key in flight for present even if it has just been deleted, since the target
// may have a copy that is yet to be withdrawn.
func (c *Call) countMissing(keys []store.Key) (missing int) {
	c.Store.Within(keys[0].Slot, func() {
		for _, key := range keys {
			if p := c.Server.flights.find(0, key); (p == nil || p.delivered) && !c.Store.Find(0, key).Exists() {
				missing++
			}
		}
	})
	return missing
}

// Ask lets the client's next command, or its next transaction, use a slot that is being imported.
func (c *Call) Ask() {
	if !c.inTransaction {
		c.Client.asking = 2 // This command counts too.
	}
}

// spendAsking follows each of a client's commands.
func (cl *Client) spendAsking() {
	if cl.asking > 0 && cl.transaction == nil && cl.running() == cl.call {
		cl.asking--
	}
}

// WithSlot runs f with a slot locked, and with a Call that has no client. It must not be called on a loop.
func (s *Server) WithSlot(slot uint16, f func(*Call)) {
	s.inBackground(func(c *Call) { c.Store.With(func() { f(c) }, slot) })
}
