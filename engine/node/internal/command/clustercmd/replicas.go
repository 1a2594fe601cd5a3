package clustercmd

import (
	"strings"
	"time"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// replicate changes only the node's place in the cluster. Package repl follows from the view.
func replicate(c *command.Call) error {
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
	asker := c.Asker()
	table, err := query(c, func(state *cluster.State) []byte { return state.AppendNodes(nil, asker) })
	start, count := c.Reply.Len(), 0
	for line := range strings.Lines(string(table)) {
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

// resetReplica also drops the data, which was its primary's. That must wait until the link has stopped.
func resetReplica(c *command.Call, hard bool) error {
	if c.InTransaction() {
		return command.Error("ERR CLUSTER RESET of a replica is not allowed inside a transaction")
	}
	server, member := c.Server, memberOf(c)
	return c.Later(func(reply *resp.Writer) error {
		if err := member.Do(func(now time.Time, state *cluster.State) error {
			state.Reset(now, hard)
			return nil
		}); err != nil {
			return err
		}
		server.AwaitLifted(server.Context(), command.Following)
		server.Exclusively(func(c *command.Call) {
			c.Flush(0, true)
			c.Effect("FLUSHALL")
		})
		reply.OK()
		return member.Save()
	})
}
