package reshard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

const (
	errOnReplica  command.Error = "ERR Please use SETSLOT only with masters."
	errLoading    command.Error = "LOADING Redis is loading the dataset in memory"
	errBadSlot    command.Error = "ERR Invalid or out of range slot"
	errBadAction  command.Error = "ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP"
	errNoReplicas command.Error = "NOREPLICAS Not enough good replicas to write."
)

// replicaGrace, added to the node timeout, is the wait for replicas without TIMEOUT. By then a dead
// one has stopped counting, so only one that is alive and far behind makes the command fail.
const replicaGrace = 3 * time.Second

type action string

const (
	importing action = "IMPORTING"
	migrating action = "MIGRATING"
	assigning action = "NODE"
	closing   action = "STABLE"
)

// A slotChange is one CLUSTER SETSLOT.
type slotChange struct {
	slot    uint16
	action  action
	node    string // As it was given.
	timeout time.Duration
}

func parseSlotChange(c *command.Call) (change slotChange, err error) {
	slot, ok := resp.ParseInt(c.Args[2])
	if !ok || slot < 0 || slot >= bus.Slots {
		return change, errBadSlot
	}
	change.slot, change.timeout = uint16(slot), c.Settings.ClusterNodeTimeout+replicaGrace
	word, rest := c.Args[3], c.Args[4:]
	switch {
	case command.Is(word, "stable"):
		change.action = closing
	case len(rest) == 0:
		return change, errBadAction
	case command.Is(word, "importing"):
		change.action = importing
	case command.Is(word, "migrating"):
		change.action = migrating
	case command.Is(word, "node"):
		change.action = assigning
	default:
		return change, errBadAction
	}
	if change.action != closing {
		change.node, rest = command.Quoted(rest[0]), rest[1:]
	}
	switch {
	case len(rest) == 0:
	case len(rest) > 2 || !command.Is(rest[0], "timeout"):
		err = errBadAction
	case len(rest) == 1:
		err = command.Error("ERR Missing timeout value")
	default:
		change.timeout, err = c.TimeoutMilliseconds(rest[1])
	}
	return change, err
}

func (change slotChange) id() bus.ID {
	id, _ := bus.ParseID(change.node) // A malformed one is zero, which no node has.
	return id
}

func (change slotChange) args() []string {
	args := []string{strconv.Itoa(int(change.slot)), string(change.action)}
	if change.action != closing {
		args = append(args, change.node)
	}
	return args
}

func (change slotChange) applyTo(now time.Time, state *cluster.State) error {
	switch change.action {
	case importing, migrating:
		return state.OpenSlot(now, change.slot, cluster.OpenSlot{Importing: change.action == importing, Other: change.id()})
	case assigning:
		return state.AssignSlot(now, change.slot, change.id())
	case closing:
		state.CloseSlot(now, change.slot)
	}
	return nil
}

// check returns why a client may not make the change. It needs the slot locked.
func (change slotChange) check(c *command.Call) error {
	view := c.Server.View()
	node, mine := view.Node(change.id()), view.Owner(change.slot) == view.Myself()
	switch {
	case !view.Myself().IsPrimary():
		return errOnReplica
	case change.action == closing:
		return nil
	case change.action == migrating && !mine:
		return command.Errorf("I'm not the owner of hash slot %d", change.slot)
	case change.action == importing && mine:
		return command.Errorf("I'm already the owner of hash slot %d", change.slot)
	case node == nil && change.action == assigning:
		return command.Errorf("Unknown node %s", change.node)
	case node == nil:
		return command.Errorf("I don't know about node %s", change.node)
	case !node.IsPrimary():
		return command.Error("ERR Target node is not a master")
	case change.action == assigning && mine && node != view.Myself() && c.HasKeysIn(change.slot):
		return command.Errorf("Can't assign hashslot %d to a different node while I still hold keys for this hash slot.", change.slot)
	}
	return nil
}

// concernsShard is false for the news that a slot has moved between two other shards, or has left already.
func (change slotChange) concernsShard(view *cluster.View) bool {
	_, open := view.Open(change.slot)
	return open || change.action != assigning || (view.Owner(change.slot) == view.Myself()) != (change.id() == view.Myself().ID)
}

func (m *mover) setSlot(c *command.Call) error {
	view := c.Server.View()
	change, err := parseSlotChange(c)
	switch {
	case c.Replaying():
		return cmp.Or(err, m.replay(change))
	case view == nil:
		return errStandalone
	case !view.Myself().IsPrimary() && err == nil && m.isNewsFromOperator(c, change):
		c.Reply.OK() // A replica takes that from the bus.
		return nil
	case !view.Myself().IsPrimary():
		return errOnReplica
	case c.Server.Restricted(command.Loading): // It cannot tell yet which keys it holds.
		return errLoading
	case err != nil:
		return err
	}

	m.operator.Store(c.Client.ID)
	replicasFirst := c.CanBlock() && change.concernsShard(view) && m.replication.HasHealthyReplica()
	c.Store.With(func() {
		if replicasFirst {
			err = m.propose(c, change)
		} else {
			err = m.commit(c, change)
		}
	}, change.slot)
	if err != nil {
		return err
	}
	return c.Later(func(reply *resp.Writer) error {
		if replicasFirst {
			if err := m.commitAfterReplicas(change); err != nil {
				return err
			}
		}
		if err := m.server.Member.Save(); err != nil {
			return command.Errorf("error saving the cluster node config: %v", err)
		}
		reply.OK()
		return nil
	})
}

// isNewsFromOperator recognises a rebalance that has emptied this node, and so made it a replica. The
// cli goes on telling it who owns each slot that moves, and would give up on an error.
func (m *mover) isNewsFromOperator(c *command.Call, change slotChange) bool {
	owner := c.Server.View().Node(change.id())
	return c.Client.ID == m.operator.Load() && change.action == assigning && owner != nil && owner.IsPrimary()
}

// propose lets the replicas know of an open slot before any client is redirected because of it. One
// that was promoted without knowing would take the keys that have left for missing. A new owner is
// not proposed, since that could not be taken back.
func (m *mover) propose(c *command.Call, change slotChange) error {
	err := change.check(c)
	if err == nil && change.action != assigning {
		m.replication.SendSetSlot(change.args()...)
	}
	return err
}

func (m *mover) commitAfterReplicas(change slotChange) error {
	ctx, cancel := context.WithTimeout(m.server.Context(), cmp.Or(change.timeout, math.MaxInt64))
	defer cancel()
	err := m.replication.AwaitHealthy(ctx, math.MaxInt)
	if err != nil {
		err = errNoReplicas
	}
	m.server.AwaitLifted(m.server.Context(), command.Paused)
	m.server.WithSlot(change.slot, func(c *command.Call) {
		if err == nil {
			err = m.commit(c, change)
		}
		if err != nil {
			m.replication.ResendSlot(change.slot)
		}
	})
	return err
}

// commit needs the slot locked, so that no write falls between the check for keys and the new view.
func (m *mover) commit(c *command.Call, change slotChange) error {
	if err := change.check(c); err != nil {
		return err
	}
	if err := m.server.Member.Do(change.applyTo); err != nil {
		return err
	}
	m.replication.SendSetSlot(change.args()...)
	return nil
}

// replay applies a primary's change.
func (m *mover) replay(change slotChange) error {
	if view := m.server.View(); view == nil || view.Myself().IsPrimary() {
		return nil
	}
	err := m.server.Member.Do(func(now time.Time, state *cluster.State) error {
		// An import ends when the bus brings the primary's claim, with the epoch that backs it. Without
		// that the source would win the slot back, and we would be left with its keys and no mark.
		if change.action == assigning && change.id() == state.View().Myself().Primary && !state.View().Serves(change.slot) {
			return nil
		}
		return change.applyTo(now, state)
	})
	if errors.Is(err, cluster.ErrNotOwner) || errors.Is(err, cluster.ErrAlreadyOwner) || err != nil && change.action == assigning {
		return nil // The bus has overtaken the stream, or soon will.
	}
	return err
}
