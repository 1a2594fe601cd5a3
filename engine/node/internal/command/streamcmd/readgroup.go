package streamcmd

import (
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

func xreadgroup(c *command.Call) error {
	var r reading
	if err := r.parse(c, true); err != nil {
		return err
	}
	type source struct {
		member
		seen stream.ID // MaxID stands for ">".
	}
	sources := make([]source, 0, usualIDs)
	for i, key := range r.keys {
		m, err := editGroup(c, key, r.groupAndConsumer[0])
		if err != nil {
			return err
		}
		if m.group == nil {
			return errNoKeyOrGroup(key, r.groupAndConsumer[0]) + " in XREADGROUP with GROUP option"
		}
		seen, err := parseHistoryID(r.ids[i])
		if err != nil {
			return err
		}
		sources = append(sources, source{m, seen})
	}

	reply := streamsReply{mark: c.Reply.Len()}
	var repeats command.RepeatGuard
	for i, s := range sources {
		if err := repeats.Check(c, r.keys[i]); err != nil {
			return err
		}
		s.join(c, r.groupAndConsumer[1])
		switch {
		case s.seen != stream.MaxID():
			reply.add(c, r.keys[i])
			s.redeliver(c, s.seen, r.count)
		case s.group.LastID.Less(s.stream.NewestID()):
			reply.add(c, r.keys[i])
			s.deliver(c, r.count, r.noAck)
		}
	}
	if reply.streams == 0 && r.block {
		// If the key or the group goes away, trying again gives the client its error.
		return c.Block(command.Wait{Keys: r.keys, Type: store.Stream, AnyChange: true, Timeout: r.timeout})
	}
	reply.finish(c)
	return nil
}

func parseHistoryID(arg []byte) (stream.ID, error) {
	switch string(arg) {
	case ">":
		return stream.MaxID(), nil
	case "$", "+":
		return stream.ID{}, command.Errorf("The %[1]s ID is meaningless in the context of XREADGROUP: you want to read "+
			"the history of this consumer by specifying a proper ID, or use the > ID to get new messages. "+
			"The %[1]s ID would just return an empty result set.", arg)
	}
	return parseID(arg)
}

// deliver replies with up to count entries that the group has not seen. There must be some.
func (m *member) deliver(c *command.Call, count int64, noAck bool) {
	mark, n := c.Reply.Len(), 0
	for e := range m.stream.Entries(spanAfter(m.group.LastID)) {
		m.group.Advance(e.ID)
		if !noAck {
			m.consumer.ActiveAt = c.Now()
			m.setPending(c, stream.Pending{ID: e.ID, Owner: m.consumer, DeliveredAt: c.Now(), Deliveries: 1})
		}
		replyEntry(c, &e)
		if n++; int64(n) == count {
			break
		}
	}
	c.Reply.WrapArray(mark, n)
	m.positionChanged(c)
}

// redeliver replies with up to count of the consumer's pending entries above seen.
func (m *member) redeliver(c *command.Call, seen stream.ID, count int64) {
	mark, n := c.Reply.Len(), 0
	for p := range m.group.StepPending(spanAfter(seen).Start, m.consumer) {
		if e, found := m.stream.Get(p.ID); found {
			p.DeliveredAt, p.Deliveries = c.Now(), stream.OneMore(p.Deliveries)
			m.setPending(c, p)
			replyEntry(c, &e)
		} else {
			c.Reply.Array(2)
			replyID(c, p.ID)
			c.Reply.NullArray()
		}
		if n++; int64(n) == count {
			break
		}
	}
	c.Reply.WrapArray(mark, n)
}
