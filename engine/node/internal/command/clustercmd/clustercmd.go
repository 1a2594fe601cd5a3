// Package clustercmd holds the subcommands of CLUSTER. The protocol behind them is in package
// cluster, and runs on the bus loop: a handler reads its view, or hands it a few microseconds of work.
package clustercmd

import (
	"errors"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/cluster"
)

// Commands is the family.
var Commands = clusterOnly([]command.Spec{
	{Name: "cluster|meet", Run: meet},
	{Name: "cluster|handshakes", Run: handshakes, WhileLoading: true},
	{Name: "cluster|forget", Run: forget},
	{Name: "cluster|reset", Run: reset, Scope: command.WholeStore},
	{Name: "cluster|failover", Run: failover},
	{Name: "cluster|saveconfig", Run: saveConfig},

	{Name: "cluster|replicate", Run: replicate, Scope: command.WholeStore},
	{Name: "cluster|replicas", Run: replicas},
	{Name: "cluster|slaves", Run: replicas},
	{Name: "readonly", Run: readFromReplica(true)},
	{Name: "readwrite", Run: readFromReplica(false)},

	{Name: "cluster|addslots", Run: assign(listedSlots, adding)},
	{Name: "cluster|addslotsrange", Run: assign(slotRanges, adding)},
	{Name: "cluster|delslots", Run: assign(listedSlots, deleting)},
	{Name: "cluster|delslotsrange", Run: assign(slotRanges, deleting)},
	{Name: "cluster|flushslots", Run: flushSlots, Scope: command.WholeStore},
	{Name: "cluster|set-config-epoch", Run: setConfigEpoch},
	{Name: "cluster|bumpepoch", Run: bumpEpoch},

	{Name: "cluster|keyslot", Run: keySlot},
	{Name: "cluster|countkeysinslot", Run: countKeysInSlot},
	{Name: "cluster|getkeysinslot", Run: getKeysInSlot, Scope: command.AnySlot},

	{Name: "cluster|myid", Run: myID, WhileLoading: true},
	{Name: "cluster|myshardid", Run: myShardID, WhileLoading: true},
	{Name: "cluster|info", Run: info, WhileLoading: true},
	{Name: "cluster|nodes", Run: nodes, WhileLoading: true},
	{Name: "cluster|links", Run: links},
	{Name: "cluster|count-failure-reports", Run: countFailureReports},
	{Name: "cluster|slots", Run: slots},
	{Name: "cluster|shards", Run: shards},
	{Name: "cluster|help", Run: command.Help},
})

func clusterOnly(specs []command.Spec) []command.Spec {
	for i, spec := range specs {
		specs[i].Run = func(c *command.Call) error {
			if memberOf(c) == nil {
				return command.Error("ERR This instance has cluster support disabled")
			}
			return spec.Run(c)
		}
	}
	return specs
}

func memberOf(c *command.Call) *membership.Member { return c.Server.Member }

// change applies an operator's command, and answers OK once a crash can no longer undo it.
func change(c *command.Call, apply func(time.Time, *cluster.State) error) error {
	if err := memberOf(c).Do(apply); err != nil {
		return inRedisWords(c, err)
	}
	return replyOnceSaved(c, "OK")
}

func replyOnceSaved(c *command.Call, status string) error {
	member := memberOf(c)
	return c.Later(func(reply *resp.Writer) error {
		if err := member.Save(); err != nil {
			return command.Errorf("error saving the cluster node config: %v", err)
		}
		reply.Status(status)
		return nil
	})
}

func inRedisWords(c *command.Call, err error) error {
	if slot, ok := errors.AsType[*cluster.SlotError](err); ok {
		if slot.Owned {
			return command.Errorf("Slot %d is already busy", slot.Slot)
		}
		return command.Errorf("Slot %d is already unassigned", slot.Slot)
	}
	switch {
	case errors.Is(err, cluster.ErrUnknownNode):
		return command.Errorf("Unknown node %s", command.Quoted(c.Args[2]))
	case errors.Is(err, cluster.ErrForgetMyself):
		return command.Error("ERR I tried hard but I can't forget myself...")
	case errors.Is(err, cluster.ErrForgetPrimary):
		return command.Error("ERR Can't forget my master!")
	case errors.Is(err, cluster.ErrFollowMyself):
		return command.Error("ERR Can't replicate myself")
	case errors.Is(err, cluster.ErrFollowReplica):
		return command.Error("ERR I can only replicate a master, not a replica.")
	case errors.Is(err, cluster.ErrNotEmpty):
		return command.Error("ERR To set a master the node must be empty and without assigned slots.")
	case errors.Is(err, cluster.ErrNotAlone):
		return command.Error("ERR The user can assign a config epoch only when the node does not know any other node.")
	case errors.Is(err, cluster.ErrEpochSet):
		return command.Error("ERR Node config epoch is already non-zero")
	}
	return err
}
