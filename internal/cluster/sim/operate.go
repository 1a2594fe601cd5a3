package sim

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// operate runs an operator's command on a node.
func (n *node) operate(now time.Time, verb string, args []string) error {
	s, arg := n.sim, strings.Join(args, " ")
	switch other := s.node(arg); {
	case verb == "meet" && other != nil:
		s.checks.named[route{n, other}] = true
		s.noteMeet(n, other)
		return n.state.Meet(now, other.ip, clientPort, busPort)
	case verb == "meet" && strings.Contains(arg, "."):
		for _, other := range s.dns[arg] {
			s.noteMeet(n, other)
		}
		return n.state.MeetHost(now, n.lookUp(arg, true), clientPort, busPort)
	case verb == "forget" && other != nil:
		return n.forget(now, other)
	case verb == "replicate" && other != nil:
		return n.state.Follow(now, other.id(), false)
	case verb == "failover":
		return n.failOver(now, arg)
	case verb == "addslots", verb == "delslots", verb == "seize":
		return n.assign(now, verb, arg)
	case verb == "setslot":
		return n.setSlot(now, args)
	case verb == "set" && len(args) == 2:
		return n.configure(now, args[0], args[1])
	case verb == "write":
		return n.writeMany(arg)
	case verb == "bump":
		n.state.BumpEpoch(now)
	case verb == "reset":
		n.record.resetting = true
		n.state.Reset(now, arg == "hard")
	case verb == "save":
		n.dump = n.data.log
	case verb == "stop":
		n.stop()
	case verb == "publish" && len(args) == 2:
		n.state.Publish(now, cluster.Message{Channel: []byte(args[0]), Payload: []byte(args[1])})
	default:
		return errUsage
	}
	return nil
}

func (n *node) failOver(now time.Time, option string) error {
	mode, known := map[string]cluster.FailoverMode{"": cluster.Coordinated, "force": cluster.Force, "takeover": cluster.Takeover}[option]
	if !known {
		return errUsage
	}
	if mode != cluster.Coordinated {
		n.record.forcedAt = n.sim.now
	}
	err := n.state.Failover(now, mode)
	if mode == cluster.Takeover && err == nil {
		n.sim.checks.overruled = true
	}
	return err
}

func (n *node) assign(now time.Time, verb, text string) error {
	var first, last uint16
	if _, err := fmt.Sscanf(text, "%d-%d", &first, &last); err != nil || last >= bus.Slots {
		return errUsage
	}
	slots := new(bus.SlotSet)
	for slot := first; slot <= last; slot++ {
		slots.Add(slot)
	}
	switch verb {
	case "addslots":
		return n.state.AddSlots(now, slots)
	case "delslots":
		return n.state.DeleteSlots(now, slots)
	}
	defer n.state.BumpEpoch(now)
	return errors.Join(n.state.DeleteSlots(now, slots), n.state.AddSlots(now, slots))
}

func (n *node) configure(now time.Time, name, value string) (err error) {
	switch c := &n.config; name {
	case "no-failover":
		c.NoFailover = value == "yes"
	case "fast-failover":
		c.FastFailover = value == "yes"
	case "migration":
		c.ReplicaMigration = value == "yes"
	case "name":
		c.ClusterName = value
	case "hostname":
		c.Hostname = value
	case "bus-port":
		_, err = fmt.Sscan(value, &c.BusPort)
	case "validity":
		c.ReplicaValidity, err = time.ParseDuration(value)
	default:
		return errUsage
	}
	return errors.Join(err, n.state.Configure(now, n.config))
}

func (n *node) writeMany(count string) error {
	writes, err := strconv.Atoi(count)
	if err != nil {
		return errUsage
	}
	if !n.acceptsWrites() {
		return errors.New("the node accepts no writes")
	}
	for range writes {
		n.write()
	}
	return nil
}
