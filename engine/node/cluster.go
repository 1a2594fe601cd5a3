package node

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// joinCluster makes server a cluster node.
func joinCluster(server *command.Server) error {
	values := server.Settings.Load()
	port, origin := busPort(values), "cluster-port"
	if values.ClusterPort == 0 {
		origin = fmt.Sprintf("port %d + %d", values.Port, cluster.BusPortOffset)
	}
	if port > math.MaxUint16 {
		return fmt.Errorf("cluster bus port %d (%s) is out of range; lower port or set cluster-port", port, origin)
	}
	listeners, err := listen(server.Settings, port, server.Log)
	if err != nil {
		return fmt.Errorf("cannot open cluster bus port %d (%s): %w; free it or set cluster-port", port, origin, err)
	}

	evictor := &slotEvictor{server: server, nudge: make(chan struct{}, 1)}
	member, err := engine.OpenMember(engine.MemberConfig{
		File:      values.Path(values.ClusterConfigFile),
		Listeners: listeners,
		OnChange: func(old, current *cluster.View) {
			server.SetView(current)
			evictor.noteLosses(old, current)
		},
		OnMessage: func(message cluster.Message) { server.Deliver(message) },
	}, memberSettings(values))
	if err != nil {
		closeAll(listeners)
		return err
	}
	server.Engine.Member = member
	server.SetView(member.View())
	server.Settings.Subscribe(func(values *settings.Values) {
		if err := member.Configure(memberSettings(values)); err != nil {
			server.Log.Error("cannot apply the cluster settings", "err", err)
		}
	})
	server.Log.Info("running as a cluster node", "id", member.View().Myself().ID.String(), "bus_port", port)
	server.Go(evictor.run)
	return nil
}

func busPort(v *settings.Values) int { return cmp.Or(v.ClusterPort, v.Port+cluster.BusPortOffset) }

func memberSettings(v *settings.Values) engine.MemberSettings {
	return engine.MemberSettings{
		MaxLinkBacklogBytes: v.ClusterLinkSendbufLimit,
		Config: cluster.Config{
			NodeTimeout:         v.ClusterNodeTimeout,
			BanTime:             v.ClusterBlacklistTTL,
			RequireFullCoverage: v.ClusterRequireFullCoverage,
			Address: cluster.Address{
				IP:      v.ClusterAnnounceIP,
				Port:    uint16(cmp.Or(v.ClusterAnnouncePort, v.Port)),
				BusPort: uint16(cmp.Or(v.ClusterAnnounceBusPort, busPort(v))),
			},
			Names: cluster.Names{
				Hostname:   v.ClusterAnnounceHostname,
				Nodename:   v.ClusterAnnounceHumanNodename,
				ClientIPv4: v.ClusterAnnounceClientIPv4,
				ClientIPv6: v.ClusterAnnounceClientIPv6,
				ClientPort: uint16(v.ClusterAnnounceClientPort),
			},
		},
	}
}

// A slotEvictor deletes the keys of slots that other nodes take over. It has a goroutine of its
// own because that needs the slots' locks, which the bus loop must never wait for.
type slotEvictor struct {
	server *command.Server
	nudge  chan struct{}

	mu   sync.Mutex
	lost bus.SlotSet
}

// noteLosses runs on the bus loop. A slot that was merely unassigned keeps its keys, as in Redis, and
// a node that has become a replica keeps them all: its new primary may be able to carry on from them.
func (e *slotEvictor) noteLosses(old, current *cluster.View) {
	if old.Myself().Slots == 0 || !current.Myself().IsPrimary() {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for slot := range uint16(bus.Slots) {
		if old.Owner(slot) != old.Myself() {
			continue
		}
		if owner := current.Owner(slot); owner != nil && owner != current.Myself() {
			e.lost.Add(slot)
		}
	}
	if e.lost != (bus.SlotSet{}) {
		select {
		case e.nudge <- struct{}{}:
		default:
		}
	}
}

func (e *slotEvictor) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-e.nudge:
		}
		e.mu.Lock()
		lost := e.lost
		e.lost = bus.SlotSet{}
		e.mu.Unlock()
		for slot := range lost.All() {
			if ctx.Err() == nil {
				e.server.DropSlot(slot)
			}
		}
	}
}
