package clustercmd

import (
	"fmt"
	"strings"
	"time"

	"github.com/kithdb/kith/cluster"
	"github.com/kithdb/kith/codec/bus"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// query returns what read finds on the bus loop.
func query[T any](c *command.Call, read func(*cluster.State) T) (result T, err error) {
	err = memberOf(c).Do(func(_ time.Time, state *cluster.State) error {
		result = read(state)
		return nil
	})
	return result, err
}

func myID(c *command.Call) error {
	c.Reply.Bulk(memberOf(c).View().Myself().ID[:])
	return nil
}

func myShardID(c *command.Call) error {
	c.Reply.Bulk(memberOf(c).View().Myself().Shard[:])
	return nil
}

func nodes(c *command.Call) error {
	asker := c.Asker()
	table, err := query(c, func(state *cluster.State) []byte { return state.AppendNodes(nil, asker) })
	c.Reply.Verbatim(string(table))
	return err
}

func info(c *command.Call) error {
	stats, err := query(c, (*cluster.State).Stats)
	if err != nil {
		return err
	}
	var text strings.Builder
	field := func(name string, value uint64) { fmt.Fprintf(&text, "cluster_%s:%d\r\n", name, value) }
	messages := func(verb string, counts [bus.Types]uint64) {
		var total uint64
		for t, n := range counts {
			if total += n; n > 0 {
				field(fmt.Sprintf("stats_messages_%v_%s", bus.Type(t), verb), n)
			}
		}
		field("stats_messages_"+verb, total)
	}

	if stats.Health == cluster.Up {
		text.WriteString("cluster_state:ok\r\n")
	} else {
		text.WriteString("cluster_state:fail\r\n")
	}
	field("slots_assigned", uint64(stats.SlotsAssigned))
	field("slots_ok", uint64(stats.SlotsAssigned-stats.SlotsSuspect-stats.SlotsFailed))
	field("slots_pfail", uint64(stats.SlotsSuspect))
	field("slots_fail", uint64(stats.SlotsFailed))
	field("known_nodes", uint64(stats.Nodes))
	field("size", uint64(stats.Voters))
	field("current_epoch", stats.CurrentEpoch)
	field("my_epoch", stats.MyEpoch)
	messages("sent", stats.Sent)
	messages("received", stats.Received)
	fmt.Fprintf(&text, "total_cluster_links_buffer_limit_exceeded:%d\r\n", memberOf(c).LinkOverflows())
	c.Reply.Verbatim(text.String())
	return nil
}

func links(c *command.Call) error {
	open, err := memberOf(c).Links()
	w := c.Reply
	w.Array(len(open))
	for _, l := range open {
		direction, events := "from", "r"
		if l.Dialled {
			direction = "to"
		}
		if l.BacklogBytes > 0 {
			events = "rw"
		}
		m := beginMap(w)
		m.text("direction", direction)
		m.text("node", l.Node.String())
		m.number("create-time", l.Created.UnixMilli())
		m.text("events", events)
		m.number("send-buffer-allocated", int64(l.BacklogBytes)) // The queue holds no spare room to speak of.
		m.number("send-buffer-used", int64(l.BacklogBytes))
		m.end()
	}
	return err
}

func countFailureReports(c *command.Call) error {
	id, count := nodeArgument(c), 0
	err := memberOf(c).Do(func(now time.Time, state *cluster.State) (err error) {
		count, err = state.FailureReports(now, id)
		return err
	})
	c.Reply.Int(int64(count))
	return inRedisWords(c, err)
}
