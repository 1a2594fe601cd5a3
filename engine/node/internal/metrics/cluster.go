package metrics

import (
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// roleChanges counts the failovers that this node has had a part in. A scrape alone could miss one
// that is followed by another.
type roleChanges struct {
	last *cluster.Node // The bus loop's.

	promotions, demotions atomic.Int64
	changedAt             atomic.Int64 // In Unix milliseconds.
}

func (r *roleChanges) see(view *cluster.View) {
	before, now := r.last, view.Myself()
	switch r.last = now; {
	case before == nil:
		return
	case !before.IsPrimary() && now.IsPrimary() && now.Slots > 0:
		r.promotions.Add(1)
	case before.IsPrimary() && before.Slots > 0 && !now.IsPrimary():
		r.demotions.Add(1)
	default:
		return
	}
	r.changedAt.Store(time.Now().UnixMilli())
}

func (out sink) addFailovers(r *roleChanges, view *cluster.View) {
	out.add("failover_promotions_total", "Times that this node took its primary's place.", float64(r.promotions.Load()))
	out.add("failover_demotions_total", "Times that this node lost its slots and became a replica.", float64(r.demotions.Load()))
	if at := r.changedAt.Load(); at != 0 {
		out.add("failover_last_timestamp_seconds", "When this node was last promoted or demoted.", float64(at)/1e3)
	}
	var suspect, failed float64
	for node := range view.Nodes() {
		if node.Flags&bus.FlagFailed != 0 {
			failed++
		} else if node.Flags&bus.FlagSuspect != 0 {
			suspect++
		}
	}
	out.add("cluster_suspect_nodes", "Nodes that this one cannot reach, and that have not been declared failed.", suspect)
	out.add("cluster_failed_nodes", "Nodes that a majority has declared failed.", failed)
}

func (out sink) addCluster(r *clusterReading) {
	out.add("cluster_up", "Whether the node finds the cluster able to serve.", oneIf(r.Health == cluster.Up))
	out.add("cluster_known_nodes", "Nodes in the table, this one included.", float64(r.Nodes))
	out.add("cluster_voters", "Primaries that have slots.", float64(r.Voters))
	out.add("cluster_current_epoch", "The highest epoch that the node has seen. Every election raises it.", float64(r.CurrentEpoch))
	out.add("cluster_my_epoch", "The epoch of the node's shard.", float64(r.MyEpoch))
	for state, slots := range map[string]int{
		"ok": r.SlotsAssigned - r.SlotsSuspect - r.SlotsFailed, "suspect": r.SlotsSuspect, "failed": r.SlotsFailed, "unassigned": bus.Slots - r.SlotsAssigned,
	} {
		out.add("cluster_slots", "Slots, by the state of their owner.", float64(slots), "state", state)
	}
	for t := range bus.Types {
		out.add("bus_sent_messages_total", "Messages sent on the cluster bus.", float64(r.Sent[t]), "type", bus.Type(t).String())
		out.add("bus_received_messages_total", "Messages received on the cluster bus.", float64(r.Received[t]), "type", bus.Type(t).String())
	}
	out.add("bus_link_overflows_total", "Links closed for passing cluster-link-sendbuf-limit.", float64(r.linkOverflows))
}
