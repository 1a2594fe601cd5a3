package node

import (
	"cmp"
	"context"
	"fmt"
	"net"

	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/cluster"
)

// joinCluster makes server a cluster node.
func joinCluster(server *command.Server, bus net.Listener) error {
	values := server.Settings.Load()
	port, origin := values.BusPort()
	listeners, err := listenUnless(bus, server.Settings, port, server.Log)
	if err != nil {
		return fmt.Errorf("cannot open cluster bus port %d (%s): %w; free it or set cluster-port", port, origin, err)
	}

	member, err := membership.Open(membership.Config{
		File:      values.Path(values.ClusterConfigFile),
		Listeners: listeners,
		Seeds:     values.ClusterSeeds(),
		Resolver:  resolverAt(values.ClusterDNSServer),
		OnChange:  func(_, current *cluster.View) { server.SetView(current) },
		OnMessage: func(message cluster.Message) { server.Deliver(message) },
	}, memberSettings(values))
	if err != nil {
		closeAll(listeners)
		return err
	}
	server.Member = member
	server.SetView(member.View())
	pushTopology(server)
	server.Settings.Subscribe(func(values *settings.Values) {
		if err := member.Configure(memberSettings(values)); err != nil {
			server.Log.Error("cannot apply the cluster settings", "err", err)
		}
	})
	server.Log.Info("running as a cluster node", "id", member.View().Myself().ID.String(), "bus_port", port)
	return nil
}

// resolverAt returns a resolver that asks only the given DNS server, or without one, nil for the system's.
func resolverAt(server string) *net.Resolver {
	if server == "" {
		return nil
	}
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, server)
	}}
}

func memberSettings(v *settings.Values) membership.Settings {
	busPort, _ := v.BusPort()
	secret, oldSecret := v.ClusterSecrets()
	return membership.Settings{
		Secret:              secret,
		OldSecret:           oldSecret,
		TLSConfig:           v.ClusterTLS(),
		MaxLinkBacklogBytes: v.ClusterLinkSendbufLimit,
		StuckLimit:          v.StuckLimit(),
		Config: cluster.Config{
			NodeTimeout:         v.ClusterNodeTimeout,
			BanTime:             v.ClusterBlacklistTTL,
			RequireFullCoverage: v.ClusterRequireFullCoverage,
			NoFailover:          v.ClusterReplicaNoFailover,
			ReplicaValidity:     v.ReplicaValidity(),
			FastFailover:        v.FailsOverFast(),
			ManualTimeout:       v.ClusterManualFailoverTimeout,
			ReplicaMigration:    v.ClusterAllowReplicaMigration,
			MigrationBarrier:    v.ClusterMigrationBarrier,
			ClusterName:         v.ClusterName,
			TLS:                 v.TLSCluster,
			Address: cluster.Address{
				IP:      v.ClusterAnnounceIP,
				Port:    uint16(cmp.Or(v.ClusterAnnouncePort, v.Port)),
				BusPort: uint16(cmp.Or(v.ClusterAnnounceBusPort, busPort)),
				TLSPort: uint16(cmp.Or(v.ClusterAnnounceTLSPort, v.TLSPort)),
			},
			Names: cluster.Names{
				Hostname:      v.ClusterAnnounceHostname,
				Nodename:      v.ClusterAnnounceHumanNodename,
				ClientIPv4:    v.ClusterAnnounceClientIPv4,
				ClientIPv6:    v.ClusterAnnounceClientIPv6,
				ClientPort:    uint16(v.ClusterAnnounceClientPort),
				ClientTLSPort: uint16(v.ClusterAnnounceClientTLSPort),
			},
		},
	}
}
