package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// hostVar is the variable in nodes.conf that holds id@bus-port,name for a node whose own line cannot
// say where to look for it. The peers skip variables that they do not know.
const hostVar = "kithHost"

// maxRecords bounds the addresses that are taken from one name.
const maxRecords = 1024

var dnsSyntax = syntax{maxBytes: 254, punctuation: ".-_"}

// A Host is where an operator says that nodes are to be found.
type Host struct {
	Name          string // A host name, or an IP address.
	Port, BusPort uint16
}

// IsHostName reports whether name is worth looking up. An IP address is not, and neither is a
// mistyped one, which a resolver might complete to some other machine's.
func IsHostName(name string) bool {
	labels := strings.Split(strings.ToLower(strings.TrimSuffix(name, ".")), ".")
	if !dnsSyntax.allows([]byte(name)) || slices.Contains(labels, "") {
		return false
	}
	last := labels[len(labels)-1]
	hexadecimal, isHex := strings.CutPrefix(last, "0x")
	if strings.Trim(last, "0123456789") == "" || isHex && strings.Trim(hexadecimal, "0123456789abcdef") == "" {
		return false
	}
	return len(labels) == 1 || slices.ContainsFunc(labels, func(label string) bool { return label[0] < '0' || label[0] > '9' })
}

// An Answer is what came of looking up a host name.
type Answer struct {
	Name string
	IPs  []netip.Addr
	Err  error // Why there are none.
}

// ErrUnresolved means that a host name has no address.
var ErrUnresolved = errors.New("the host name does not resolve")

// MeetHost is [State.Meet] for every address of a host name. The name is remembered, and looked up
// again when a node that was met by it cannot be reached.
func (s *State) MeetHost(now time.Time, answer Answer, port, busPort uint16) error {
	s.now = now
	if len(answer.IPs) == 0 || !IsHostName(answer.Name) {
		s.failToResolve(ByOperator, answer)
		return ErrUnresolved
	}
	for _, ip := range answer.records() {
		if err := s.meet(ByOperator, answer.Name, s.cfg.address(ipText(ip), port, 0, busPort)); err != nil {
			return err
		}
	}
	return nil
}

func (a Answer) records() []netip.Addr { return a.IPs[:min(len(a.IPs), maxRecords)] }

func (s *State) failToResolve(origin Origin, answer Answer) {
	a := s.newAttempt(origin, answer.Name, "")
	if answer.Err != nil {
		a.Detail = answer.Err.Error()
	}
	s.fail(a, CauseUnresolved)
}

// Resolved reports the answer for a name in [Effects.Resolve].
func (s *State) Resolved(now time.Time, answer Answer) {
	s.now = now
	s.search.asked = without(s.search.asked, answer.Name)
	s.meetSeeds(answer)
	s.probeRecords(answer)
}

// resolve has a name looked up, unless that is under way. An IP address is its own answer.
func (s *State) resolve(name string) {
	if ip, err := netip.ParseAddr(name); err == nil {
		s.Resolved(s.now, Answer{Name: name, IPs: []netip.Addr{ip}})
	} else if !slices.Contains(s.search.asked, name) {
		s.search.asked = append(s.search.asked, name)
		s.out.Resolve = append(s.out.Resolve, name)
	}
}

// hostNames yields the names by which p can be looked up.
func (p *peer) hostNames(yield func(string) bool) {
	if p.metAs != "" && !yield(p.metAs) {
		return
	}
	if p.Hostname != "" && p.Hostname != p.metAs && IsHostName(p.Hostname) {
		yield(p.Hostname)
	}
}

func (p *peer) lastBusPort() uint16 { return cmp.Or(p.BusPort, p.formerBusPort) }

// appendHosts gives each variable a line, because the peers bound a line's length.
func (s *State) appendHosts(dst []byte) []byte {
	for _, p := range s.peers {
		if p.isMember() && (p.metAs != "" || p.Hostname != "" && p.has(bus.FlagNoAddress)) {
			dst = fmt.Appendf(dst, "vars %s %s@%d,%s\n", hostVar, p.ID[:], p.lastBusPort(), p.metAs)
		}
	}
	return dst
}

func (s *State) loadHost(value string) error {
	node, name, _ := strings.Cut(value, ",")
	idText, portText, _ := strings.Cut(node, "@")
	var busPort uint16
	id, ok := bus.ParseID(idText)
	if !ok || !parsePort(portText, &busPort) || name != "" && !IsHostName(name) {
		return invalid(hostVar, value)
	}
	if p := s.byID[id]; p != nil { // An operator may have deleted its line.
		p.metAs, p.formerBusPort = name, busPort
		s.searchSoon(p)
	}
	return nil
}
