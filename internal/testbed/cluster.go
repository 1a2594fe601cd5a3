package testbed

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/commands"
)

// Meet tells s to meet other.
func (s *Server) Meet(other *Server) error {
	_, err := s.Text("CLUSTER", "MEET", cmp.Or(other.IP, Host), strconv.Itoa(other.Port), strconv.Itoa(other.BusPort))
	return err
}

// ShareSlots gives each of some fresh nodes an equal run of slots, in order.
func ShareSlots(nodes ...*Server) error {
	for i, node := range nodes {
		first, last := i*commands.Slots/len(nodes), (i+1)*commands.Slots/len(nodes)-1
		if _, err := node.Text("CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(first), strconv.Itoa(last)); err != nil {
			return err
		}
		// Distinct epochs spare the nodes a round of collisions.
		if _, err := node.Text("CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i+1)); err != nil {
			return err
		}
	}
	return nil
}

// FormCluster makes one cluster of a few fresh nodes. It shares the slots among them, and waits
// until every node knows all the others and reports cluster_state:ok.
func FormCluster(ctx context.Context, nodes ...*Server) error {
	if err := ShareSlots(nodes...); err != nil {
		return err
	}
	// Meeting every pair saves the seconds that the peers' gossip would take.
	for i, node := range nodes {
		for _, other := range nodes[:i] {
			if err := node.Meet(other); err != nil {
				return err
			}
		}
	}
	if err := AwaitMesh(ctx, nodes...); err != nil {
		return err
	}
	return awaitEach(ctx, nodes, "INFO", func(info string) bool { return InfoFields(info)["cluster_state"] == "ok" })
}

// AwaitMesh waits until each of the nodes is connected to all the others, and knows no more.
func AwaitMesh(ctx context.Context, nodes ...*Server) error {
	return awaitEach(ctx, nodes, "NODES", func(table string) bool { return Meshed(table, len(nodes)) })
}

func awaitEach(ctx context.Context, nodes []*Server, subcommand string, ready func(reply string) bool) error {
	return Await(ctx, func() error {
		for _, node := range nodes {
			reply, err := node.Text("CLUSTER", subcommand)
			if err != nil {
				return err
			}
			if !ready(reply) {
				return fmt.Errorf("%s answers CLUSTER %s with\n%s", node, subcommand, reply)
			}
		}
		return nil
	})
}

// Meshed reports whether a reply to CLUSTER NODES lists exactly n nodes, all connected and none
// still in a handshake.
func Meshed(table string, n int) bool {
	const flagsColumn, linkColumn = 2, 7
	for line := range strings.Lines(table) {
		columns := strings.Fields(line)
		if len(columns) <= linkColumn || columns[linkColumn] != "connected" || strings.Contains(columns[flagsColumn], "handshake") {
			return false
		}
		n--
	}
	return n == 0
}
