package clustercmd

import (
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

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
	if memberOf(c).View().HoldsCopy() {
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
