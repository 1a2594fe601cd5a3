package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/bus"
)

// The columns of CLUSTER NODES.
const (
	idColumn      = 0
	addressColumn = 1
	flagsColumn   = 2
	primaryColumn = 3
	epochColumn   = 6
	slotsColumn   = 8
)

// parseLayout reads what the node at host replied to CLUSTER NODES and CLUSTER SLOTS. Only the first
// has epochs. Only the second says by which names clients should go, and which replicas have data.
func parseLayout(nodes string, slots resp.Value, host string) (*layout, error) {
	l := &layout{nodes: map[string]*layoutNode{}}
	listed := listedHosts(slots, host)
	for line := range strings.Lines(nodes) {
		if err := l.parseNode(strings.Fields(line), listed, host); err != nil {
			return nil, fmt.Errorf("cannot read the line %.200q of CLUSTER NODES: %w", line, err)
		}
	}
	if l.source == "" {
		return nil, errors.New("no line of CLUSTER NODES is flagged myself")
	}
	return l, nil
}

// listedHosts returns the host of each node in a reply to CLUSTER SLOTS, by id. One that the cluster
// cannot name is empty.
func listedHosts(slots resp.Value, asked string) map[string]string {
	hosts := map[string]string{}
	for _, run := range slots.Elems {
		for _, server := range run.Elems {
			if len(server.Elems) < 3 {
				continue // One of the run's bounds.
			}
			host, id := server.Elems[0], server.Elems[2].Text
			switch {
			case host.Null:
				hosts[id] = asked
			case host.Text == "?":
				hosts[id] = ""
			default:
				hosts[id] = host.Text
			}
		}
	}
	return hosts
}

func (l *layout) parseNode(fields []string, listed map[string]string, asked string) error {
	if len(fields) < slotsColumn {
		return errors.New("it has too few fields")
	}
	flags := strings.Split(fields[flagsColumn], ",")
	if slices.Contains(flags, "handshake") {
		return nil
	}
	// The address is ip:port@bus-port, where an IPv6 address has no brackets.
	address, _, _ := strings.Cut(fields[addressColumn], "@")
	colon := strings.LastIndexByte(address, ':')
	epoch, err := strconv.ParseUint(fields[epochColumn], 10, 64)
	if colon < 0 || err != nil {
		return errors.New("its address or epoch is malformed")
	}

	n := &layoutNode{epoch: epoch}
	n.ID, n.Failed = strings.Clone(fields[idColumn]), slices.Contains(flags, "fail")
	host, isListed := listed[n.ID]
	host = cmp.Or(host, address[:colon])
	if slices.Contains(flags, "myself") {
		l.source, host = n.ID, cmp.Or(host, asked) // A node that has met nobody does not know its address.
	}
	n.locate(host, address[colon+1:])
	if isListed && fields[primaryColumn] != "-" {
		n.follows = strings.Clone(fields[primaryColumn])
	}
	l.nodes[n.ID] = n
	return l.parseSlots(n, fields[slotsColumn:])
}

func (l *layout) parseSlots(owner *layoutNode, runs []string) error {
	for _, run := range runs {
		if strings.HasPrefix(run, "[") {
			continue // A slot on the move.
		}
		from, to, _ := strings.Cut(run, "-")
		first, firstErr := strconv.ParseUint(from, 10, 16)
		last, lastErr := strconv.ParseUint(cmp.Or(to, from), 10, 16)
		if firstErr != nil || lastErr != nil || last >= bus.Slots {
			return fmt.Errorf("%.20q is not a run of slots", run)
		}
		for slot := first; slot <= last; slot++ {
			l.owners[slot] = owner
		}
	}
	return nil
}
