package sim

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// Exec runs a script, one command a line, and returns what it printed. It stops at a command that
// fails and at a broken promise. Time passes only in run, form, replicas and settle. Names are
// lowercase letters and digits. The node timeout is 2 s, a packet takes about 1 ms and a save 4 ms.
//
//	start a b ...       new nodes, each alone
//	slots 20            form clusters with only so many slots, which need not cover them all
//	form a b ...        new nodes that share the slots evenly, under epochs 1, 2 ..., and have met
//	replicas a1:a ...   new nodes that have joined, and are in step with their primaries
//	traffic             from now on, clients write to every node that lets them
//	run 10ms            let time pass
//	settle              end every fault, and wait for all nodes to agree; with members, only on those
//	reunite             MEET every node that is not in the first one's cluster
//	show members        what each node believes: members, slots, owners (no epochs), open, addresses or health
//	show handshakes     CLUSTER HANDSHAKES, sorted
//	show data           how many writes each node holds
//	show writers        who accepts writes, and the longest that two ever did for one slot
//	show bus            let a node timeout pass, and say whether full heartbeats were sent in it
//	log                 the warnings and published messages since the last log
//
//	meet a b            CLUSTER MEET on a; likewise forget a b and replicate a b
//	meet a b.example    the same by a host name, which needs a dot
//	dns b.example b ... make a name stand for these nodes, wherever they are
//	seeds a b.example   restart a with these names, or nodes, as its seeds
//	failover a [force|takeover]
//	addslots a 0-9      CLUSTER ADDSLOTSRANGE on a; likewise delslots; seize does both, and bumps
//	setslot a 5 node b  CLUSTER SETSLOT on a; likewise migrating b, importing b and stable
//	bump a              CLUSTER BUMPEPOCH
//	reset a [hard]      CLUSTER RESET
//	set a validity 5s   CONFIG SET; likewise no-failover, fast-failover and migration, to yes or no; name; hostname; bus-port
//	publish a news hi   PUBLISH
//	write a 3           so many writes
//	save a              SAVE: what a restart will find
//	stop a              SHUTDOWN
//	try ...             any of these, which the node may refuse
//
//	crash a [after 3]   kill the process, now or once it has carried out so many more effects
//	restart a           start it again from its disk, killing it first if need be
//	move a              the same, at a new address
//	swap a b            restart both, each at the other's address
//	wipe a              the same, with an empty disk
//	freeze a            SIGSTOP; thaw a is SIGCONT
//	disk a broken       make saves broken, flaky, slow, lying or fine
//	drift a -5%         make its clock slow or fast
//	lag a on|off        stall its replication
//	busy a on|off       have one command hold up all others
//	stuck a on|off      have its commands stuck beyond the limit
//
//	cut a b             hold back the packets from a to b
//	isolate a           hold back all packets from and to a; mute and deafen do one direction
//	split a b ...       hold back those between these nodes and the rest
//	delay a 100ms       slow those from and to a
//	sever a b           reset the connections between a and b
//	reject a b          the same, and refuse new ones; firewall a does so between a and all
//	heal                mend the network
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
	s.feedReplicas()
	defer s.relinkSoon()
	defer s.checkWriters()
	switch {
	case verb == "start":
		return "", s.start(args)
	case verb == "form":
		return "", s.form(args)
	case verb == "replicas":
		return "", s.addReplicas(args)
	case verb == "reunite":
		return "", s.reunite()
	case verb == "settle" && slices.Equal(args, []string{"members"}):
		return "", s.settleOn(s.disagreementOnMembers)
	case verb == "settle":
		return "", s.settle()
	case verb == "heal":
		s.heal()
		return "", nil
	case verb == "traffic":
		s.writing = true
		return "", nil
	case verb == "log":
		return s.takeJournal(), nil
	case len(args) == 0:
		return "", errUsage
	case verb == "dns":
		return "", s.setRecords(args[0], args[1:])
	case verb == "seeds" && s.node(args[0]) != nil:
		return "", s.node(args[0]).setSeeds(args[1:])
	case verb == "slots":
		slots, err := strconv.ParseUint(args[0], 10, 14)
		s.slots = int(slots)
		return "", err
	case verb == "run":
		d, err := time.ParseDuration(args[0])
		s.run(d)
		return "", err
	case verb == "show" && args[0] == "bus":
		return s.describeTraffic(), nil
	case verb == "show":
		return s.show(args[0])
	case verb == "try":
		if _, err := s.command(args[0], args[1:]); errors.Is(err, errUsage) {
			return "", err
		}
		return "", nil
	case s.node(args[0]) == nil:
		return "", errUsage
	}
	return "", s.node(args[0]).command(verb, args[1:])
}

func (n *node) command(verb string, args []string) error {
	err := n.fault(verb, args)
	if !errors.Is(err, errUsage) {
		return err
	}
	err = errors.New("the node is down or frozen")
	n.handle(func(now time.Time) { err = n.operate(now, verb, args) })
	return err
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
		n := &node{
			sim: s, name: name, index: len(s.nodes), ip: netip.AddrFrom4([4]byte{10, 0, byte(number >> 8), byte(number)}),
			diskState: fine, record: record{vouched: map[bus.ID]bool{}},
			config: cluster.Config{
				NodeTimeout: nodeTimeout, BanTime: time.Minute, RequireFullCoverage: s.slots == bus.Slots,
				FastFailover: true, ReplicaValidity: 10 * nodeTimeout, ManualTimeout: manualTimeout,
				ReplicaMigration: true, MigrationBarrier: 1,
				Address: cluster.Address{Port: clientPort, BusPort: busPort},
			},
		}
		if s.large {
			n.config.NodeTimeout, n.config.ReplicaValidity = largeNodeTimeout, 10*largeNodeTimeout
		}
		s.nodes = append(s.nodes, n)
		n.disk = fmt.Appendf(nil, "%s :0@0 myself,master - 0 0 0 connected\n", idOf(name))
		if err := n.start(); err != nil {
			return err
		}
	}
	return nil
}

// startPrimaries starts nodes that share the slots, and have yet to meet.
func (s *Sim) startPrimaries(names []string) error {
	if err := s.start(names); err != nil {
		return err
	}
	for i, name := range names {
		n, first := s.node(name), i*s.slots/len(names)
		if !s.large {
			s.checks.writers = append(s.checks.writers, writers{slot: uint16(first)})
		}
		share := fmt.Sprintf("%d-%d", first, (i+1)*s.slots/len(names)-1)
		if err := errors.Join(n.state.SetEpoch(n.now(), uint64(i+1)), n.command("addslots", []string{share})); err != nil {
			return err
		}
	}
	s.run(10 * diskLatency)
	return nil
}

func (s *Sim) form(names []string) error {
	if err := s.startPrimaries(names); err != nil {
		return err
	}
	for _, name := range names[min(1, len(names)):] {
		if err := s.node(name).command("meet", names[:1]); err != nil {
			return err
		}
	}
	s.run(nodeTimeout)
	return nil
}

// addReplicas adds one at a time. Two that were primaries together would collide at epoch zero, which
// would make a story's epochs depend on the seed.
func (s *Sim) addReplicas(pairs []string) error {
	for _, pair := range pairs {
		name, primary, _ := strings.Cut(pair, ":")
		if _, err := s.Exec(fmt.Sprintf("start %s\nmeet %[1]s %s\nrun 30ms\nreplicate %[1]s %[2]s\nrun 10ms", name, primary)); err != nil {
			return err
		}
	}
	s.run(nodeTimeout / 8)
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
