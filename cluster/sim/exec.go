package sim

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
)

// Exec runs a script, one command a line, and returns what it printed. It stops at a command that
// fails and at a broken promise. Time passes only in run and form. Names are lowercase letters
// and digits. The node timeout is 2 s, and a packet takes about 1 ms.
//
//	start a b ...       new nodes, each alone
//	form a b ...        new nodes that share the slots evenly, under epochs 1, 2 ..., and have met
//	run 10ms            let time pass
//	show members        what each node believes: members, slots, open, addresses or health
//	log                 the warnings and published messages since the last log
//
//	meet a b            CLUSTER MEET on a; likewise forget a b
//	addslots a 0-9      CLUSTER ADDSLOTSRANGE on a; likewise delslots
//	setslot a 5 node b  CLUSTER SETSLOT on a; likewise migrating b, importing b and stable
//	bump a              CLUSTER BUMPEPOCH
//	reset a [hard]      CLUSTER RESET
//	publish a news hi   PUBLISH
//
//	crash a             kill the process
//	restart a           start it again from its disk, killing it first if need be
//	move a              the same, at a new address
//	wipe a              the same, with an empty disk
//	disk a broken|fine  make saves fail, or succeed again
//	cut a b             hold back the packets from a to b
//	isolate a           hold back all packets from and to a
//	heal                release them all
//	sever a b           reset the connections between a and b
func (s *Sim) Exec(script string) (string, error) {
	var printed strings.Builder
	for line := range strings.Lines(script) {
		words := strings.Fields(line)
		if len(words) == 0 || strings.HasPrefix(words[0], "#") {
			continue
		}
		text, err := s.command(words[0], words[1:])
		printed.WriteString(text)
		if err = errors.Join(s.err, err); err != nil {
			return printed.String(), fmt.Errorf("%s: %w", strings.TrimSpace(line), err)
		}
	}
	return printed.String(), nil
}

var errUsage = errors.New("no such command, or wrong arguments")

func (s *Sim) command(verb string, args []string) (string, error) {
	switch {
	case verb == "start":
		return "", s.start(args)
	case verb == "form":
		return "", s.form(args)
	case verb == "heal":
		s.heal()
		return "", nil
	case verb == "log":
		return s.takeJournal(), nil
	case len(args) == 0:
		return "", errUsage
	case verb == "run":
		d, err := time.ParseDuration(args[0])
		s.run(d)
		return "", err
	case verb == "show" && describer(args[0]) != nil:
		return s.grouped(describer(args[0])), nil
	}
	n := s.node(args[0])
	if n == nil {
		return "", errUsage
	}
	if err := n.fault(verb, args[1:]); !errors.Is(err, errUsage) {
		return "", err
	}
	if n.state == nil {
		return "", errors.New("the node is down")
	}
	defer n.flush()
	return "", n.operate(verb, args[1:])
}

// node returns the node with the given name, or nil.
func (s *Sim) node(name string) *node {
	if i := slices.IndexFunc(s.nodes, func(n *node) bool { return n.name == name }); i >= 0 {
		return s.nodes[i]
	}
	return nil
}

func (s *Sim) start(names []string) error {
	for _, name := range names {
		if s.node(name) != nil || len(name) >= len(bus.ID{}) {
			return errUsage
		}
		number := len(s.nodes) + 1
		n := &node{sim: s, name: name, ip: netip.AddrFrom4([4]byte{10, 0, byte(number >> 8), byte(number)})}
		n.disk = fmt.Appendf(nil, "%s :0@0 myself,master - 0 0 0 connected\n", idOf(name))
		if err := n.start(); err != nil {
			return err
		}
		s.nodes = append(s.nodes, n)
	}
	return nil
}

func (s *Sim) form(names []string) error {
	if err := s.start(names); err != nil {
		return err
	}
	for i, name := range names {
		n := s.node(name)
		share := fmt.Sprintf("%d-%d", i*bus.Slots/len(names), (i+1)*bus.Slots/len(names)-1)
		err := errors.Join(n.state.SetEpoch(s.now, uint64(i+1)), n.operate("addslots", []string{share}))
		if err != nil {
			return err
		}
		n.flush()
	}
	s.run(10 * diskLatency)
	for _, name := range names[min(1, len(names)):] {
		if _, err := s.command("meet", []string{name, names[0]}); err != nil {
			return err
		}
	}
	s.run(nodeTimeout)
	return nil
}

// takeJournal returns the journal with names for ids. It is sorted, because the order in which
// different nodes notice something is an accident of the seed.
func (s *Sim) takeJournal() string {
	slices.Sort(s.journal)
	text := strings.Join(append(s.journal, ""), "\n")
	for _, n := range s.nodes {
		text = strings.ReplaceAll(text, idOf(n.name), n.name)
	}
	s.journal = nil
	return text
}

// fault does something to a node's machine or network.
func (n *node) fault(verb string, args []string) error {
	s, arg := n.sim, strings.Join(args, " ")
	switch other := s.node(arg); {
	case verb == "crash":
		n.crash()
	case verb == "restart", verb == "move", verb == "wipe":
		n.crash()
		if ip := n.ip.As4(); verb == "move" {
			ip[1]++
			n.ip = netip.AddrFrom4(ip)
		} else if verb == "wipe" {
			n.disk = nil
		}
		return n.start()
	case verb == "disk" && (arg == "broken" || arg == "fine"):
		n.diskBroken = arg == "broken"
	case verb == "isolate":
		for _, other := range s.nodes {
			s.cuts[route{n, other}], s.cuts[route{other, n}] = true, true
		}
	case verb == "cut" && other != nil:
		s.cuts[route{n, other}] = true
	case verb == "sever" && other != nil:
		sever(n, other)
	default:
		return errUsage
	}
	return nil
}

// operate runs an operator's command on a node.
func (n *node) operate(verb string, args []string) error {
	s, arg := n.sim, strings.Join(args, " ")
	switch other := s.node(arg); {
	case verb == "meet" && other != nil:
		s.checks.named[route{n, other}] = true
		return n.state.Meet(s.now, other.ip, clientPort, busPort)
	case verb == "forget" && other != nil:
		id, _ := bus.ParseID(idOf(arg))
		return n.state.Forget(s.now, id)
	case verb == "addslots", verb == "delslots":
		slots, err := parseSlots(arg)
		if err != nil {
			return err
		} else if verb == "addslots" {
			return n.state.AddSlots(s.now, slots)
		}
		return n.state.DeleteSlots(s.now, slots)
	case verb == "setslot":
		return n.setSlot(args)
	case verb == "bump":
		n.state.BumpEpoch(s.now)
	case verb == "reset":
		n.state.Reset(s.now, arg == "hard")
	case verb == "publish" && len(args) == 2:
		n.state.Publish(s.now, cluster.Message{Channel: []byte(args[0]), Payload: []byte(args[1])})
	default:
		return errUsage
	}
	return nil
}

func parseSlots(text string) (*bus.SlotSet, error) {
	var first, last uint16
	if _, err := fmt.Sscanf(text, "%d-%d", &first, &last); err != nil || last >= bus.Slots {
		return nil, errUsage
	}
	slots := new(bus.SlotSet)
	for slot := first; slot <= last; slot++ {
		slots.Add(slot)
	}
	return slots, nil
}
