package cluster

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/kithdb/kith/internal/bus"
)

// The marks of an open slot, as in [5461->-id].
const (
	migratingArrow = "->-"
	importingArrow = "-<-"
)

// ErrCorrupt is wrapped by the error for a nodes.conf that cannot be loaded.
var ErrCorrupt = errors.New("corrupt cluster configuration")

// load fills an empty State from a nodes.conf of Kith's, Redis's or Valkey's.
func (s *State) load(file []byte) error {
	for i, line := range strings.Split(string(file), "\n") {
		var err error
		switch fields := strings.Fields(line); {
		case len(fields) == 0:
		case fields[0] == "vars":
			err = s.loadVars(fields[1:])
		default:
			err = s.loadNode(fields)
		}
		if err != nil {
			return fmt.Errorf("%w: line %d: %w", ErrCorrupt, i+1, err)
		}
	}
	if s.myself == nil {
		return fmt.Errorf("%w: no line is flagged myself", ErrCorrupt)
	}
	for p := range s.everyone {
		if !p.Primary.IsZero() {
			s.setPrimary(p, p.Primary)
		}
	}
	for slot, o := range s.migrations.open.all {
		if s.byID[o.Other] == nil {
			return fmt.Errorf("%w: slot %d is open to node %v, which has no line", ErrCorrupt, slot, o.Other)
		}
	}
	return nil
}

func (s *State) loadVars(pairs []string) error {
	if len(pairs)%2 != 0 {
		return errors.New("a variable has no value")
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		name := pairs[0]
		if name == hostVar {
			if err := s.loadHost(pairs[1]); err != nil {
				return err
			}
		}
		if id, ok := bus.ParseID(pairs[1]); ok && name == predecessorVar {
			s.mandate = mandate{predecessor: id, since: s.now, lapsed: true}
		}
		s.stray = s.stray || name == strayVar
		if err := s.register.loadVar(name, pairs[1], s.now); err != nil {
			return err
		}
		if name != "currentEpoch" && name != "lastVoteEpoch" {
			continue
		}
		epoch, err := strconv.ParseUint(pairs[1], 10, 64)
		if err != nil {
			return invalid(name, pairs[1])
		}
		s.observeEpoch(epoch)
		if name == "lastVoteEpoch" {
			s.lastVoteEpoch = epoch
		}
	}
	return nil
}

func (s *State) loadNode(fields []string) error {
	const columns = 8 // Before the slots.
	if len(fields) < columns {
		return fmt.Errorf("it has %d fields, and a node needs %d", len(fields), columns)
	}
	n, err := parseNode(fields, s.cfg.TLS)
	switch {
	case err != nil:
		return err
	case n.has(bus.FlagHandshake):
		return nil
	case s.byID[n.ID] != nil:
		return fmt.Errorf("node %v is listed twice", n.ID)
	case n.has(bus.FlagMyself) && s.myself != nil:
		return errors.New("a second line is flagged myself")
	case s.isFull():
		return ErrTooManyNodes
	}
	if n.Shard.IsZero() {
		n.Shard = s.newID()
	}
	p := &peer{Node: n}
	s.byID[p.ID] = p
	s.fileUnder(p, p.Primary)
	s.observeEpoch(p.Epoch)
	if p.has(bus.FlagMyself) {
		p.Flags &^= bus.FlagFailed | bus.FlagNoAddress
		s.myself = p
	} else {
		s.admissions++
		p.admission, s.peers = s.admissions, append(s.peers, p)
		s.digests.others += p.hash()
	}
	for _, field := range fields[columns:] {
		if err := s.loadSlots(p, field); err != nil {
			return err
		}
	}
	return nil
}

// parseNode reads the columns of a line. It skips those about liveness, which is found out anew.
func parseNode(fields []string, busTLS bool) (n Node, err error) {
	var ok bool
	if n.ID, ok = bus.ParseID(fields[0]); !ok {
		return n, invalid("node id", fields[0])
	}
	if !n.parseAddress(fields[1], busTLS) {
		return n, invalid("address", fields[1])
	}
	if n.Flags, ok = parseFlags(fields[2]); !ok {
		return n, invalid("flags", fields[2])
	}
	if fields[3] != "-" {
		if n.Primary, ok = bus.ParseID(fields[3]); !ok || n.Primary == n.ID || n.IsPrimary() {
			return n, invalid("primary", fields[3])
		}
	}
	if n.Epoch, err = strconv.ParseUint(fields[6], 10, 64); err != nil {
		return n, invalid("config epoch", fields[6])
	}
	if n.IP == "" && !n.has(bus.FlagMyself) {
		n.Flags |= bus.FlagNoAddress
	}
	return n, nil
}

// parseAddress reads ip:port[@bus-port][,hostname[,key=value]...]. The port is of the kind
// that no key names. Redis 7 names neither, and writes the kind that the bus speaks.
func (n *Node) parseAddress(field string, busTLS bool) bool {
	address, rest, _ := strings.Cut(field, ",")
	colon := strings.LastIndexByte(address, ':')
	if colon < 0 {
		return false
	}
	n.IP = address[:colon]
	port, busPort, hasBusPort := strings.Cut(address[colon+1:], "@")
	ok := ipSyntax.allows([]byte(n.IP)) && parsePort(port, &n.Port)
	if hasBusPort {
		ok = ok && parsePort(busPort, &n.BusPort)
	} else {
		n.BusPort = n.Port + BusPortOffset
		ok = ok && n.BusPort > n.Port
	}

	hostname, rest, _ := strings.Cut(rest, ",")
	n.Hostname = hostnameSyntax.accept([]byte(hostname), "")
	if keys := "," + rest; !strings.Contains(keys, ",tls-port=") && (busTLS || strings.Contains(keys, ",tcp-port=")) {
		n.Port, n.TLSPort = 0, n.Port
	}
	for pair := range strings.SplitSeq(rest, ",") {
		switch key, value, _ := strings.Cut(pair, "="); key {
		case "shard-id":
			var valid bool
			n.Shard, valid = bus.ParseID(value)
			ok = ok && valid
		case "tls-port":
			ok = ok && parsePort(value, &n.TLSPort)
		case "tcp-port":
			ok = ok && parsePort(value, &n.Port)
		case "client-tls-port":
			ok = ok && parsePort(value, &n.ClientTLSPort)
		case "client-tcp-port":
			ok = ok && parsePort(value, &n.ClientPort)
		case "client-ipv4":
			n.ClientIPv4 = ipv4Syntax.accept([]byte(value), "")
		case "client-ipv6":
			n.ClientIPv6 = ipSyntax.accept([]byte(value), "")
		case "nodename":
			n.Nodename = labelSyntax.accept([]byte(value), "")
		case "availability-zone":
			n.Zone = labelSyntax.accept([]byte(value), "")
		}
	}
	return ok
}

func parsePort(text string, port *uint16) bool {
	n, err := strconv.ParseUint(text, 10, 16)
	*port = uint16(n)
	return err == nil
}

var synonyms = strings.NewReplacer("primary", "master", "replica", "slave")

func parseFlags(field string) (flags bus.Flags, ok bool) {
	for word := range strings.SplitSeq(synonyms.Replace(field), ",") {
		known := word == "noflags"
		for _, f := range flagWords {
			if f.word == word {
				flags, known = flags|f.flag, true
			}
		}
		if !known {
			return 0, false
		}
	}
	if flags&bus.FlagReplica == 0 {
		flags |= bus.FlagPrimary
	}
	return flags &^ bus.FlagSuspect, flags&roleFlags != roleFlags
}

func (s *State) loadSlots(p *peer, field string) error {
	if inner, open := strings.CutPrefix(field, "["); open {
		slot, o, ok := parseOpenSlot(inner)
		if !ok {
			return invalid("open slot", field)
		}
		if p == s.myself {
			s.migrations.mark(slot, o)
		}
		return nil
	}
	from, to, isRange := strings.Cut(field, "-")
	if !isRange {
		to = from
	}
	first, firstOK := parseSlot(from)
	last, lastOK := parseSlot(to)
	if !firstOK || !lastOK || first > last || !p.IsPrimary() {
		return invalid("slot range", field)
	}
	for slot := first; slot <= last; slot++ {
		if s.owners[slot] != nil {
			return &SlotError{Slot: slot, Owned: true}
		}
		s.owners[slot] = p
		p.owned.add(slot)
	}
	if p.Slots == 0 {
		s.enfranchise(p)
	}
	p.Slots += int(last-first) + 1
	return nil
}

func parseOpenSlot(text string) (slot uint16, o OpenSlot, ok bool) {
	text, closed := strings.CutSuffix(text, "]")
	number, id, migrating := strings.Cut(text, migratingArrow)
	if !migrating {
		number, id, o.Importing = strings.Cut(text, importingArrow)
	}
	slot, slotOK := parseSlot(number)
	o.Other, ok = bus.ParseID(id)
	return slot, o, ok && slotOK && closed
}

func parseSlot(text string) (uint16, bool) {
	n, err := strconv.ParseUint(text, 10, 16)
	return uint16(n), err == nil && n < bus.Slots
}

func invalid(what, text string) error { return fmt.Errorf("invalid %s %.80q", what, text) }
