package sim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/cluster"
)

const dnsLatency = 5 * time.Millisecond

var errNoSuchHost = errors.New("no such host")

func (s *Sim) setRecords(name string, nodeNames []string) error {
	var nodes []*node
	for _, nodeName := range nodeNames {
		nodes = append(nodes, s.node(nodeName))
	}
	if slices.Contains(nodes, nil) {
		return errUsage
	}
	if s.dns == nil {
		s.dns = map[string][]*node{}
	}
	s.dns[name] = nodes
	return nil
}

func (n *node) setSeeds(names []string) error {
	n.seeds = nil
	for _, name := range names {
		if other := n.sim.node(name); other != nil {
			n.sim.checks.named[route{n, other}], name = true, other.ip.String()
		}
		n.seeds = append(n.seeds, cluster.Host{Name: name, Port: clientPort, BusPort: busPort})
	}
	return n.fault("restart", nil)
}

// lookUp answers for a name. toMeet says that the operator has chosen whoever it stands for.
func (n *node) lookUp(name string, toMeet bool) cluster.Answer {
	answer := cluster.Answer{Name: name}
	for _, other := range n.sim.dns[name] {
		answer.IPs = append(answer.IPs, other.ip)
		if toMeet {
			n.sim.checks.named[route{n, other}] = true
		}
	}
	if len(answer.IPs) == 0 {
		answer.Err = errNoSuchHost
	}
	return answer
}

func (n *node) resolve(names []string) {
	for _, name := range names {
		isSeed := slices.ContainsFunc(n.seeds, func(seed cluster.Host) bool { return seed.Name == name })
		n.at(n.sim.now+n.sim.around(dnsLatency), func() {
			n.handle(func(now time.Time) { n.state.Resolved(now, n.lookUp(name, isSeed)) })
		})
	}
}

func (n *node) describeAttempts() string {
	var items []string
	for _, a := range n.state.Attempts() {
		items = append(items, strings.Join(strings.Fields(fmt.Sprint(a.Origin, " ", a.Name, " ", a.Address, " ", a.Outcome, " ", a.Cause)), " "))
	}
	if len(items) == 0 {
		return "none"
	}
	slices.Sort(items)
	return strings.Join(items, ", ")
}

// swapAddresses restarts two nodes. Whoever was told to meet one may now meet the other.
func (n *node) swapAddresses(other *node) error {
	n.crash()
	other.crash()
	n.ip, other.ip = other.ip, n.ip
	named := n.sim.checks.named
	for _, from := range n.sim.nodes {
		either := named[route{from, n}] || named[route{from, other}]
		named[route{from, n}], named[route{from, other}] = either, either
	}
	return errors.Join(n.start(), other.start())
}
