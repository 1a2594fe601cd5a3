package clustercmd

import (
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/cluster"
)

// replicate changes only the node's place in the cluster. Package repl follows from the view.
func replicate(c *command.Call) error {
	if len(c.Args) == 4 && command.Is(c.Args[2], "no") && command.Is(c.Args[3], "one") {
		return dropCopy(c, "REPLICATE NO ONE", func(now time.Time, state *cluster.State) bool { return state.Detach(now) })
	}
	if len(c.Args) > 3 {
		return c.WrongArity()
	}
	id, holdsKeys := nodeArgument(c), hasKeys(c)
	return change(c, func(now time.Time, state *cluster.State) error { return state.Follow(now, id, holdsKeys) })
}

// replicas answers with the lines of CLUSTER NODES that name a node as their primary.
func replicas(c *command.Call) error {
	primary := memberOf(c).View().Node(nodeArgument(c))
	if primary == nil {
		return inRedisWords(c, cluster.ErrUnknownNode)
	}
	if !primary.IsPrimary() {
		return command.Error("ERR The specified node is not a master")
	}
	table, err := memberOf(c).Nodes(c.Asker())
	start, count := c.Reply.Len(), 0
	for line := range strings.Lines(table) {
		const primaryColumn = 3
		if strings.Fields(line)[primaryColumn] == primary.ID.String() {
			c.Reply.BulkString(strings.TrimSuffix(line, "\n"))
			count++
		}
	}
	c.Reply.WrapArray(start, count)
	return err
}

func readFromReplica(allowed bool) command.Handler {
	return func(c *command.Call) error {
		c.Client.ReadsFromReplica = allowed
		c.Reply.OK()
		return nil
	}
}

func resetReplica(c *command.Call, hard bool) error {
	return dropCopy(c, "RESET of a replica", func(now time.Time, state *cluster.State) bool {
		state.Reset(now, hard)
		return true
	})
}

// dropCopy has part take the node away from its primary, and if it did, drops the data. That must wait
// until the link has stopped.
func dropCopy(c *command.Call, what string, part func(time.Time, *cluster.State) bool) error {
	if c.InTransaction() {
		return command.Errorf("CLUSTER %s is not allowed inside a transaction", what)
	}
	server, member := c.Server, memberOf(c)
	return c.Later(func(reply *resp.Writer) error {
		parted := false
		if err := member.Do(func(now time.Time, state *cluster.State) error {
			parted = part(now, state)
			return nil
		}); err != nil {
			return err
		}
		if parted {
			server.AwaitLifted(server.Context(), command.Following)
			server.Exclusively(func(c *command.Call) {
				c.Flush(0, true)
				c.Effect("FLUSHALL")
			})
		}
		reply.OK()
		return member.Save()
	})
}
