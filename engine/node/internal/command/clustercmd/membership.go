package clustercmd

import (
	"math"
	"net/netip"
	"time"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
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
	ip, err := netip.ParseAddr(string(c.Args[2]))
	if err != nil || ip.Zone() != "" || !isPort(port) || !isPort(busPort) {
		return command.Errorf("Invalid node address specified: %s:%d", command.Quoted(c.Args[2]), port)
	}
	c.Reply.OK()
	return memberOf(c).Do(func(now time.Time, state *cluster.State) error {
		return state.Meet(now, ip, uint16(port), uint16(busPort))
	})
}

func isPort(n int64) bool { return 0 < n && n <= math.MaxUint16 }

// nodeArgument returns the id that the command names. A malformed one is zero, which no node has.
func nodeArgument(c *command.Call) bus.ID {
	id, _ := bus.ParseID(string(c.Args[2]))
	return id
}

func forget(c *command.Call) error {
	id := nodeArgument(c)
	return change(c, func(now time.Time, state *cluster.State) error { return state.Forget(now, id) })
}

func reset(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.BadSubcommand()
	}
	hard := len(c.Args) == 3 && command.Is(c.Args[2], "hard")
	if len(c.Args) == 3 && !hard && !command.Is(c.Args[2], "soft") {
		return command.ErrSyntax
	}
	if !memberOf(c).View().Myself().IsPrimary() {
		return resetReplica(c, hard)
	}
	if hasKeys(c) {
		return command.Error("ERR CLUSTER RESET can't be called with master nodes containing keys")
	}
	return change(c, func(now time.Time, state *cluster.State) error {
		state.Reset(now, hard)
		return nil
	})
}

func saveConfig(c *command.Call) error { return replyOnceSaved(c, "OK") }
