package command

import (
	"fmt"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
)

const (
	errCrossSlot  Error = "CROSSSLOT Keys in request don't hash to the same slot"
	errUnserved   Error = "CLUSTERDOWN Hash slot not served"
	errDown       Error = "CLUSTERDOWN The cluster is down"
	errDownWrites Error = "CLUSTERDOWN The cluster is down and only accepts read commands"
)

// SetView replaces the view of the cluster that commands are routed by. A server that has never
// been given one is standalone.
func (s *Server) SetView(view *cluster.View) { s.view.Store(view) }

// View returns the view that commands are routed by, or nil if the server is standalone.
func (s *Server) View() *cluster.View { return s.view.Load() }

// IsPrimary reports whether the node is standalone or one of a cluster's primaries.
func (s *Server) IsPrimary() bool {
	view := s.View()
	return view == nil || view.Myself().IsPrimary()
}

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
	if view.Health() != cluster.Up {
		if err := c.refuseWhileDown(flags); err != nil {
			return err
		}
	}
	if owner == view.Myself() {
		return nil
	}
	host, port := owner.Endpoint(c.EndpointType(), c.conn().LocalAddr().Addr().Is6())
	return Error(fmt.Sprintf("MOVED %d %s:%d", slot, host, port))
}

func (c *Call) refuseWhileDown(flags commands.Flags) error {
	switch {
	case flags&commands.PubSub != 0:
		if !c.Settings.ClusterAllowPubsubshardWhenDown {
			return errDown
		}
	case !c.Settings.ClusterAllowReadsWhenDown:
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

func (c *Call) conn() *engine.Conn {
	if c.retrying != nil {
		return c.retrying.client.Conn
	}
	return c.Client.Conn
}
