package membership

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/cluster"
)

const (
	// lookupLimit is how long a host name may take to resolve, including the wait for a turn.
	lookupLimit = 5 * time.Second
	// maxLookups bounds the names that are being resolved at once.
	maxLookups = 16
)

// Meet starts a handshake with the node at an IP address, or with all those that a host name stands
// for. It waits up to five seconds for a name, and returns [cluster.ErrUnresolved] if that has no address.
func (m *Member) Meet(ctx context.Context, host cluster.Host) error {
	if ip, err := netip.ParseAddr(host.Name); err == nil {
		return m.Do(func(now time.Time, state *cluster.State) error { return state.Meet(now, ip, host.Port, host.BusPort) })
	}
	if !cluster.IsHostName(host.Name) {
		return cluster.ErrUnresolved
	}
	answer := m.lookUp(ctx, host.Name)
	return m.Do(func(now time.Time, state *cluster.State) error {
		return state.MeetHost(now, answer, host.Port, host.BusPort)
	})
}

func (m *Member) resolve(name string) {
	m.errand(func(ctx context.Context) func() {
		answer := m.lookUp(ctx, name)
		return func() { m.state.Resolved(time.Now(), answer) }
	})
}

// errand runs work off the bus loop, and then on it what that returns.
func (m *Member) errand(work func(context.Context) (report func())) {
	m.errands.Go(func() {
		report := work(m.life)
		m.loop.Load().Post(func() {
			report()
			m.flush()
		})
	})
}

func (m *Member) lookUp(ctx context.Context, name string) cluster.Answer {
	ctx, cancel := context.WithTimeout(ctx, lookupLimit)
	defer cancel()
	select {
	case m.lookups <- struct{}{}:
		defer func() { <-m.lookups }()
	case <-ctx.Done():
		return cluster.Answer{Name: name, Err: errors.New("too many other names are being looked up")}
	}
	ips, err := m.config.Resolver.LookupNetIP(ctx, "ip", name)
	if failure, ok := errors.AsType[*net.DNSError](err); ok {
		err = errors.New(failure.Err) // The rest names the system's server, whichever was asked.
	}
	// The other node could not dial back over an IP version that we do not listen on.
	if usable := slices.DeleteFunc(slices.Clone(ips), func(ip netip.Addr) bool { return !m.listensLike(ip) }); len(usable) > 0 {
		ips = usable
	}
	return cluster.Answer{Name: name, IPs: ips, Err: err}
}

func (m *Member) listensLike(ip netip.Addr) bool {
	return slices.ContainsFunc(m.config.Listeners, func(listener net.Listener) bool {
		bound, err := netip.ParseAddrPort(listener.Addr().String())
		return err == nil && (bound.Addr() == netip.IPv6Unspecified() || bound.Addr().Unmap().Is4() == ip.Unmap().Is4())
	})
}
