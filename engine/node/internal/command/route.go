package command

import (
	"fmt"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/cluster"
)

const (
	errCrossSlot  Error = "CROSSSLOT Keys in request don't hash to the same slot"
	errUnserved   Error = "CLUSTERDOWN Hash slot not served"
	errDown       Error = "CLUSTERDOWN The cluster is down"
	errDownWrites Error = "CLUSTERDOWN The cluster is down and only accepts read commands"
)

// SetView replaces the view of the cluster that commands are routed by. A server that has never
// been given one is standalone.
func (s *Server) SetView(view *cluster.View) {
	for _, see := range s.viewers {
		see(view)
	}
	if old := s.view.Swap(view); old != nil {
		s.noteDepartures(old, view)
	}
}

// OnView shows f the present view, if there is one, and then each new one before any command is routed
// by it. f runs on the bus loop, so it must not wait. Call OnView before serving.
func (s *Server) OnView(f func(*cluster.View)) {
	s.viewers = append(s.viewers, f)
	if view := s.View(); view != nil {
		f(view)
	}
}

// View returns the view that commands are routed by, or nil if the server is standalone.
func (s *Server) View() *cluster.View { return s.view.Load() }

// Mode returns "cluster" or "standalone".
func (c *Call) Mode() string {
	if c.Settings.ClusterEnabled {
		return "cluster"
	}
	return "standalone"
}

// route returns the redirection or refusal for keys that this node must not serve. It is called
// with their slot locked, so whoever takes that lock after changing the view has seen the last write.
func (c *Call) route(keys []store.Key, flags commands.Flags) error {
	member := c.Server.Member
	stalled := member != nil && member.Stalled(c.Store.Now())
	view := c.Server.View()
	if view == nil || len(keys) == 0 || c.Replaying() {
		return nil
	}
	slot := keys[0].Slot
	owner := view.Owner(slot)
	if owner == nil {
		return errUnserved
	}
	for i := range keys[1:] {
		if keys[1+i].Slot != slot {
			return errCrossSlot
		}
	}
	if stalled || view.Health() != cluster.Up {
		if err := c.refuseWhileDown(view.Health(), flags); err != nil {
			return err
		}
	}
	myself := view.Myself()
	if open, ok := view.Open(slot); ok && (myself.IsPrimary() || c.mayUseReplica(flags)) {
		return c.routeOpen(view, open, keys, flags)
	}
	if owner == myself || owner.ID == myself.Primary && c.mayUseReplica(flags) {
		return nil
	}
	return c.redirect("MOVED", slot, owner)
}

// routeRequest is route for a request as it arrives, which may also have to wait for a key in flight.
func (c *Call) routeRequest(s *step) error {
	if c.Server.flights.any() && c.mustHold(s) {
		return errPaused
	}
	err := c.route(s.keys, s.spec.command.Flags)
	if err != nil && s.spec.Name == "migrate" {
		return c.route(s.keys, s.spec.command.Flags|movesKeys)
	}
	return err
}

func (c *Call) redirect(verb string, slot uint16, to *cluster.Node) error {
	host, port := to.Endpoint(c.EndpointType(), c.Asker())
	return Error(fmt.Sprintf("%s %d %s:%d", verb, slot, host, port))
}

func (c *Call) mayUseReplica(flags commands.Flags) bool {
	return flags&commands.Write == 0 && (flags&commands.PubSub != 0 || c.author().ReadsFromReplica)
}

func (c *Call) refuseWhileDown(health cluster.Health, flags commands.Flags) error {
	switch {
	case flags&commands.PubSub != 0:
		if !c.Settings.ClusterAllowPubsubshardWhenDown {
			return errDown
		}
	case !c.Settings.ClusterAllowReadsWhenDown, health == cluster.Recovering: // Its keys may be missing.
		return errDown
	case flags&commands.Write != 0:
		return errDownWrites
	}
	return nil
}

// EndpointType returns how nodes are named to clients.
func (c *Call) EndpointType() cluster.EndpointType {
	return [...]cluster.EndpointType{
		settings.EndpointIP:       cluster.EndpointIP,
		settings.EndpointHostname: cluster.EndpointHostname,
		settings.EndpointUnknown:  cluster.EndpointUnknown,
	}[c.Settings.ClusterPreferredEndpointType]
}

// Asker says how the command's client is connected, and so at which addresses it can reach nodes.
func (c *Call) Asker() cluster.Client {
	conn := c.author().Conn
	return cluster.Client{IPv6: conn.LocalAddr().Addr().Is6(), TLS: conn.TLS() != nil}
}

// author returns the client that sent the command, which may belong to another loop.
func (c *Call) author() *Client {
	if c.retrying != nil {
		return c.retrying.client
	}
	return c.Client
}
