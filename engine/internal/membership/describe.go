package membership

import (
	"fmt"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// The Write methods give the replies that a whole node and a slotless member have in common. One that
// fails has written nothing.

// query returns what read finds on the bus loop.
func query[T any](m *Member, read func(*cluster.State) T) (result T, err error) {
	err = m.Do(func(_ time.Time, state *cluster.State) error {
		result = read(state)
		return nil
	})
	return result, err
}

// Nodes returns the text of CLUSTER NODES.
func (m *Member) Nodes(asker cluster.Client) (string, error) {
	table, err := query(m, func(state *cluster.State) []byte { return state.AppendNodes(nil, asker) })
	return string(table), err
}

// WriteNodes writes the reply to CLUSTER NODES.
func (m *Member) WriteNodes(w *resp.Writer, asker cluster.Client) error {
	table, err := m.Nodes(asker)
	if err == nil {
		w.Verbatim(table)
	}
	return err
}

// WriteInfo writes the reply to CLUSTER INFO.
func (m *Member) WriteInfo(w *resp.Writer) error {
	stats, err := query(m, (*cluster.State).Stats)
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
	fmt.Fprintf(&text, "total_cluster_links_buffer_limit_exceeded:%d\r\n", m.LinkOverflows())
	w.Verbatim(text.String())
	return nil
}

// WriteLinks writes the reply to CLUSTER LINKS.
func (m *Member) WriteLinks(w *resp.Writer) error {
	open, err := m.Links()
	if err != nil {
		return err
	}
	w.Array(len(open))
	for _, l := range open {
		direction, events := "from", "r"
		if l.Dialled {
			direction = "to"
		}
		if l.BacklogBytes > 0 {
			events = "rw"
		}
		fields := beginMap(w)
		fields.text("direction", direction)
		fields.text("node", l.Node.String())
		fields.number("create-time", l.Created.UnixMilli())
		fields.text("events", events)
		fields.number("send-buffer-allocated", int64(l.BacklogBytes)) // The queue holds no spare room to speak of.
		fields.number("send-buffer-used", int64(l.BacklogBytes))
		fields.end()
	}
	return nil
}

// WriteHandshakes writes the reply to CLUSTER HANDSHAKES.
func (m *Member) WriteHandshakes(w *resp.Writer) error {
	attempts, err := query(m, (*cluster.State).Attempts)
	if err != nil {
		return err
	}
	w.Array(len(attempts))
	for _, a := range attempts {
		node := ""
		if !a.Node.IsZero() {
			node = a.Node.String()
		}
		fields := beginMap(w)
		fields.number("start-time", a.Started.UnixMilli())
		fields.text("origin", string(a.Origin))
		fields.text("hostname", a.Name)
		fields.text("address", a.Address)
		fields.text("node", node)
		fields.number("tries", int64(a.Tries))
		fields.text("outcome", string(a.Outcome))
		fields.text("cause", string(a.Cause))
		fields.text("reason", a.Reason())
		fields.text("remedy", a.Cause.Remedy())
		fields.end()
	}
	return nil
}

// A mapReply is a map whose size is not known until it has been written.
type mapReply struct {
	w            *resp.Writer
	start, pairs int
}

func beginMap(w *resp.Writer) mapReply { return mapReply{w: w, start: w.Len()} }

func (m *mapReply) text(key, value string) {
	m.w.BulkString(key)
	m.w.BulkString(value)
	m.pairs++
}

func (m *mapReply) number(key string, value int64) {
	m.w.BulkString(key)
	m.w.Int(value)
	m.pairs++
}

func (m *mapReply) end() { m.w.WrapMap(m.start, m.pairs) }
