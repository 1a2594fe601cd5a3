package clustercmd

import (
	"errors"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/cluster"
)

// failover answers once the failover has begun, and for TAKEOVER once it is done.
func failover(c *command.Call) error {
	mode := cluster.Coordinated
	switch options := c.Args[2:]; {
	case len(options) == 0:
	case c.Replaying() && len(options) == 3 && command.Is(options[1], "replicaid"):
		// A Valkey primary that is stopping names its successor in the stream that all replicas get.
		if string(options[2]) != memberOf(c).View().Myself().ID.String() {
			return nil
		}
		mode = cluster.Force
	case len(options) > 1:
		return command.Errorf("unknown subcommand or wrong number of arguments for '%s'. Try CLUSTER HELP.", command.Quoted(c.Args[1]))
	case command.Is(options[0], "force"):
		mode = cluster.Force
	case command.Is(options[0], "takeover"):
		mode = cluster.Takeover
	default:
		return command.ErrSyntax
	}
	switch err := memberOf(c).Do(func(now time.Time, state *cluster.State) error { return state.Failover(now, mode) }); {
	case errors.Is(err, cluster.ErrNotReplica):
		return command.Error("ERR You should send CLUSTER FAILOVER to a replica")
	case errors.Is(err, cluster.ErrUnknownPrimary):
		return command.Error("ERR I'm a replica but my master is unknown to me")
	case errors.Is(err, cluster.ErrPrimaryDown):
		return command.Error("ERR Master is down or failed, please use CLUSTER FAILOVER FORCE")
	case err != nil:
		return err
	case mode == cluster.Takeover:
		return replyOnceSaved(c, "OK")
	}
	c.Reply.OK()
	return nil
}
