package clustercmd

import (
	"context"
	"errors"
	"math"
	"net/netip"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/cluster"
)

// meet answers as soon as the handshake has started. OK says nothing about how it will end.
func meet(c *command.Call) error {
	if len(c.Args) > 5 {
		return c.BadSubcommand()
	}
	port, ok := resp.ParseInt(c.Args[3])
	if !ok {
		return command.Errorf("Invalid base port specified: %s", command.Quoted(c.Args[3]))
	}
	busPort := port + cluster.BusPortOffset
	if len(c.Args) == 5 {
		if busPort, ok = resp.ParseInt(c.Args[4]); !ok {
			return command.Errorf("Invalid bus port specified: %s", command.Quoted(c.Args[4]))
		}
	}
	member, ctx := memberOf(c), c.Server.Context()
	host := cluster.Host{Name: string(c.Args[2]), Port: uint16(port), BusPort: uint16(busPort)}
	invalid := command.Errorf("Invalid node address specified: %s:%d", command.Quoted(c.Args[2]), port)
	start := func(reply *resp.Writer) error {
		reply.OK()
		err := member.Meet(ctx, host)
		if errors.Is(err, cluster.ErrUnresolved) {
			return invalid
		}
		return err
	}
	switch ip, err := netip.ParseAddr(host.Name); {
	case !isPort(port) || !isPort(busPort) || ip.Zone() != "":
		return invalid
	case err == nil || !cluster.IsHostName(host.Name):
		return start(c.Reply)
	case c.CanBlock():
		return c.Later(start)
	}
	// A transaction cannot wait for DNS. If the name does not resolve, the log and HANDSHAKES say so.
	c.Server.Go(func(ctx context.Context) { _ = member.Meet(ctx, host) })
	c.Reply.OK()
	return nil
}

func isPort(n int64) bool { return 0 < n && n <= math.MaxUint16 }
