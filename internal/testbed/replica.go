package testbed

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// AddReplica joins a fresh node to the cluster of the other nodes, as a replica of one of them.
// It waits until the replica is in step, and all of them know its role.
func AddReplica(ctx context.Context, replica, primary *Server, cluster ...*Server) error {
	primaryID, err := primary.Text("CLUSTER", "MYID")
	if err != nil {
		return err
	}
	if _, err := primary.Text("CONFIG", "SET", "repl-diskless-sync-delay", "0"); err != nil {
		return err
	}
	for _, node := range cluster {
		if err := node.Meet(replica); err != nil {
			return err
		}
	}
	all := append(slices.Clone(cluster), replica)
	if err := AwaitMesh(ctx, all...); err != nil {
		return err
	}
	if _, err := replica.Text("CLUSTER", "REPLICATE", primaryID); err != nil {
		return err
	}
	return AwaitReplica(ctx, replica, primary, all...)
}

// AwaitReplica waits until a node is in step with a primary and fit to replace it, and the witnesses
// know that it follows it.
func AwaitReplica(ctx context.Context, replica, primary *Server, witnesses ...*Server) error {
	primaryID, err := primary.Text("CLUSTER", "MYID")
	if err != nil {
		return err
	}
	err = awaitEach(ctx, witnesses, "NODES", func(table string) bool {
		const addressColumn, flagsColumn, primaryColumn = 1, 2, 3
		for line := range strings.Lines(table) {
			if columns := strings.Fields(line); len(columns) > primaryColumn && strings.HasPrefix(columns[addressColumn], replica.Addr()+"@") {
				return columns[primaryColumn] == primaryID && !slices.Contains(strings.Split(columns[flagsColumn], ","), "fail")
			}
		}
		return false
	})
	if err != nil {
		return err
	}
	if err := awaitSlotsKnown(ctx, replica, primary); err != nil {
		return err
	}
	return Await(ctx, func() error {
		// A primary calls a replica online once it has acknowledged, or is about to.
		feeding, _ := primary.Text("INFO", "replication")
		following, _ := replica.Text("INFO", "replication")
		if !strings.Contains(feeding, fmt.Sprintf("port=%d,state=online", replica.Port)) || InfoFields(following)["master_link_status"] != "up" {
			return fmt.Errorf("%s is not in step with %s:\n%s\n%s", replica, primary, following, feeding)
		}
		return nil
	})
}

// awaitSlotsKnown waits until a node knows owners for as many slots as another does. Redis and Valkey
// take no slots from the frame that ends a handshake, and the next may come seconds later. A replica
// whose primary dies in between wins its election and inherits nothing.
func awaitSlotsKnown(ctx context.Context, node, other *Server) error {
	return awaitEach(ctx, []*Server{node}, "INFO", func(info string) bool {
		const field = "cluster_slots_assigned"
		expected, _ := other.Text("CLUSTER", "INFO")
		return InfoFields(info)[field] == InfoFields(expected)[field]
	})
}
