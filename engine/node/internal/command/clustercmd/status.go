package clustercmd

import (
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/cluster"
)

func myID(c *command.Call) error {
	c.Reply.Bulk(memberOf(c).View().Myself().ID[:])
	return nil
}

func myShardID(c *command.Call) error {
	c.Reply.Bulk(memberOf(c).View().Myself().Shard[:])
	return nil
}

func nodes(c *command.Call) error      { return memberOf(c).WriteNodes(c.Reply, c.Asker()) }
func info(c *command.Call) error       { return memberOf(c).WriteInfo(c.Reply) }
func links(c *command.Call) error      { return memberOf(c).WriteLinks(c.Reply) }
func handshakes(c *command.Call) error { return memberOf(c).WriteHandshakes(c.Reply) }

func slots(c *command.Call) error {
	return memberOf(c).WriteSlots(c.Reply, c.EndpointType(), c.Asker())
}

func shards(c *command.Call) error {
	return memberOf(c).WriteShards(c.Reply, c.EndpointType(), c.Asker())
}

func countFailureReports(c *command.Call) error {
	id, count := nodeArgument(c), 0
	err := memberOf(c).Do(func(now time.Time, state *cluster.State) (err error) {
		count, err = state.FailureReports(now, id)
		return err
	})
	c.Reply.Int(int64(count))
	return inRedisWords(c, err)
}
