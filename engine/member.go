package engine

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"strconv"
	"time"

	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// A Member keeps the [SlotMap] of a Kith, Redis or Valkey cluster up to date, as a node of it, and so
// hears of a change when the other nodes do. It joins by CLUSTER MEET, as a primary that takes no slots
// and reports no failures. Only Addr and File are required. The fields must not change once Run has
// been called.
type Member struct {
	// Addr is the host:port at which the member answers the cluster's tools. It is not for the
	// program's own clients.
	Addr string
	// BusPort is the port of the cluster bus, on Addr's host. Zero means Addr's port plus 10000.
	BusPort int
	// AnnounceIP, unless empty, is where the other nodes reach the member, as behind NAT.
	AnnounceIP string
	// File is the path of the member's nodes.conf, by which it keeps its id across restarts.
	File string
	// NodeTimeout should be the cluster's cluster-node-timeout. Zero means 15 seconds, as there.
	NodeTimeout time.Duration
	// Password, unless empty, is what tools must give with AUTH, as Username. That is "default" if empty.
	Username, Password string
	// TLSConfig, unless nil, secures both ports, and the links that the member dials. The map then
	// holds the nodes' TLS ports.
	TLSConfig *tls.Config
	// ClusterName and Secret are a Kith cluster's cluster-name and cluster-secret.
	ClusterName, Secret string
	// Hostnames has the map name a node by the host name that it announces, if any, and not by its IP.
	Hostnames bool
	// Logger receives the log. Nil means [slog.Default].
	Logger *slog.Logger

	current latestMap
}

// Map returns the latest map, which has no shards until the member has joined. It takes no lock, and
// any goroutine may call it at any time. It lists replicas that are still loading, too.
func (m *Member) Map() *SlotMap { return m.current.load() }

// Run takes part in the cluster until ctx is done, and then returns nil. The other nodes hold a member
// that has stopped as failed, until it comes back with the same File or they are told to forget it.
func (m *Member) Run(ctx context.Context) error {
	host, settings, err := m.settings()
	if err != nil {
		return err
	}
	tools, err := new(net.ListenConfig).Listen(ctx, "tcp", m.Addr)
	if err != nil {
		return fmt.Errorf("cannot open the member's port: %w", err)
	}
	defer tools.Close()
	links, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, strconv.Itoa(int(settings.BusPort))))
	if err != nil {
		return fmt.Errorf("cannot open the member's bus port: %w; free it or set BusPort", err)
	}
	defer links.Close()

	member, err := membership.Open(membership.Config{
		File: m.File, Listeners: []net.Listener{links},
		OnChange: func(_, view *cluster.View) { m.current.publish(m.layoutOf(view)) },
	}, settings)
	if err != nil {
		return err
	}
	if me := member.View().Myself(); me.Slots > 0 || !me.IsPrimary() {
		return errors.Join(fmt.Errorf("%s belongs to a node that holds data; give the member a file of its own", m.File), member.Close())
	}
	m.current.publish(m.layoutOf(member.View()))

	desk := newMemberDesk(ctx, m, member)
	defer desk.errands.Wait()
	if m.TLSConfig != nil {
		tools = TLSListener(tools, m.TLSConfig)
	}
	return (&Server{Handler: desk, Loops: 1, Logger: m.Logger}).Serve(ctx, tools)
}

func (m *Member) settings() (host string, s membership.Settings, err error) {
	host, portText, _ := net.SplitHostPort(m.Addr)
	port, err := strconv.ParseUint(portText, 10, 16)
	busPort := cmp.Or(m.BusPort, int(port)+cluster.BusPortOffset)
	switch {
	case err != nil || port == 0:
		return "", s, fmt.Errorf("the member's address %q is not host:port, with a port from 1 to 65535", m.Addr)
	case busPort < 0 || busPort > math.MaxUint16:
		return "", s, fmt.Errorf("the member's bus port would be %d; set BusPort from 1 to 65535", busPort)
	case m.File == "":
		return "", s, errors.New("a member needs a File in which to keep its id")
	}
	s = membership.Settings{TLSConfig: m.TLSConfig, Secret: m.Secret, Config: cluster.Config{
		NodeTimeout: cmp.Or(m.NodeTimeout, 15*time.Second), BanTime: time.Minute, ClusterName: m.ClusterName,
		RequireFullCoverage: true, Onlooker: true, TLS: m.TLSConfig != nil,
		Address: cluster.Address{IP: m.AnnounceIP, Port: uint16(port), BusPort: uint16(busPort)},
	}}
	if s.TLS {
		s.Port, s.TLSPort = 0, s.Port
	}
	return host, s, s.Validate()
}

func (m *Member) layoutOf(view *cluster.View) *layout {
	l := &layout{nodes: map[string]*layoutNode{}}
	for n := range view.Nodes() {
		host, port := n.ClientAddress(cluster.Client{TLS: m.TLSConfig != nil})
		if m.Hostnames {
			host = cmp.Or(n.Hostname, host)
		}
		known := &layoutNode{Node: Node{ID: n.ID.String(), Failed: n.Flags&bus.FlagFailed != 0}}
		if !n.Primary.IsZero() {
			known.follows = n.Primary.String()
		}
		known.locate(host, strconv.Itoa(int(port)))
		l.nodes[known.ID] = known
	}
	for r, n := range view.Ranges() {
		owner := l.nodes[n.ID.String()]
		for slot := r.First; slot <= r.Last; slot++ {
			l.owners[slot] = owner
		}
	}
	return l
}
