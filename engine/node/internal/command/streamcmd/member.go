package streamcmd

import (
	"fmt"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// A member is a consumer, with the group and stream in which it reads or claims. What it does
// depends on the clock, so each of its changes enters the journal as a command that spells it out.
type member struct {
	entry    *store.Entry
	stream   *stream.Stream
	group    *stream.Group
	consumer *stream.Consumer
}

// editGroup returns a member that has yet to join. Its group is nil if that or the key is missing.
func editGroup(c *command.Call, key, group []byte) (m member, err error) {
	m.entry = c.EditAny(key)
	c.CountRead(m.entry)
	if m.stream = stream.Open(m.entry); m.stream != nil {
		m.group = m.stream.Group(group)
	} else if m.entry.Exists() {
		err = command.ErrWrongType
	}
	return m, err
}

func errNoKeyOrGroup(key, group []byte) command.Error {
	return command.Error(fmt.Sprintf("NOGROUP No such key '%s' or consumer group '%s'", command.Text(key), command.Text(group)))
}

// join finds or creates the consumer.
func (m *member) join(c *command.Call, name []byte) {
	var created bool
	m.consumer, created = m.group.EnsureConsumer(name, c.Now())
	m.consumer.SeenAt = c.Now()
	if created {
		changedQuietly(c, m.entry, "xgroup-createconsumer")
		c.Effect("XGROUP", []byte("CREATECONSUMER"), m.entry.Key().Name, m.group.Name, name)
	}
}

func (m *member) setPending(c *command.Call, p stream.Pending) {
	m.group.SetPending(p)
	m.pendingChanged(c, p)
}

// dropDeleted forgets a pending entry that is no longer in the stream.
func (m *member) dropDeleted(c *command.Call, p stream.Pending) {
	m.group.Ack(p.ID)
	m.pendingChanged(c, p) // A replica that is told to claim it finds it deleted too.
}

func (m *member) pendingChanged(c *command.Call, p stream.Pending) {
	c.ChangedQuietly(m.entry)
	if c.Journaling() {
		c.Effect("XCLAIM", m.entry.Key().Name, m.group.Name, p.Owner.Name, []byte("0"), p.ID.AppendTo(nil),
			[]byte("TIME"), command.Itoa(p.DeliveredAt), []byte("RETRYCOUNT"), command.Itoa(p.Deliveries),
			[]byte("FORCE"), []byte("JUSTID"), []byte("LASTID"), m.group.LastID.AppendTo(nil))
	}
}

func (m *member) positionChanged(c *command.Call) {
	c.ChangedQuietly(m.entry)
	if c.Journaling() {
		c.Effect("XGROUP", []byte("SETID"), m.entry.Key().Name, m.group.Name, m.group.LastID.AppendTo(nil),
			[]byte("ENTRIESREAD"), command.Itoa(m.group.EntriesRead))
	}
}
