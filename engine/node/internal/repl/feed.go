package repl

import (
	"context"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// A syncRequest is PSYNC's arguments, or the zero value for the older SYNC.
type syncRequest struct {
	partial bool
	id      string
	offset  int64 // How much of that stream the replica has.
}

// psync turns the client into a replica. From then on only its feed writes to it.
func (m *Manager) psync(c *command.Call) (err error) {
	if c.Replaying() {
		return command.Error("ERR PSYNC cannot be replayed")
	}
	var request syncRequest
	if len(c.Args) > 1 {
		next, err := command.Int(c.Args[2])
		if err != nil {
			return err
		}
		request = syncRequest{partial: true, id: string(c.Args[1]), offset: max(next, 0) - 1}
	}
	handover := len(c.Args) > 3 && command.Is(c.Args[3], "failover")

	m.update(func() {
		r := m.replicaFor(c.Client)
		if c.Client.IsReplica {
			return
		}
		if err = m.admit(r, request, handover); err != nil {
			return
		}
		// A promotion drops the replicas that are attached, so this one attaches after it.
		if !handover {
			r.state = awaiting
		}
		c.Client.IsReplica = true
		c.SetReplyMode(command.ReplyOff) // It would count a reply as part of the stream.
		m.server.Go(func(context.Context) {
			err := m.feed(r, request)
			r.drop(err)
			m.server.Log.Info("stopped feeding a replica", "replica", r.address, "cause", context.Cause(r.ctx))
		})
	})
	return err
}

func (m *Manager) admit(r *replica, request syncRequest, handover bool) error {
	at, _ := m.backlog.place()
	switch {
	case handover && m.wanted.isPrimary():
		return command.Error("ERR PSYNC FAILOVER can't be sent to a master.")
	case handover && (!strings.EqualFold(request.id, at.id) || m.server.View() != nil):
		return command.Error("ERR PSYNC FAILOVER replid must match my replid.")
	case handover:
		m.wantLocked(role{})
	case m.isRecovering():
		return errRecovering
	case m.failover != nil:
		return command.Error("NOMASTERLINK Can't SYNC while failing over")
	case !m.wanted.isPrimary() && !m.linkIsUp():
		return command.Error("NOMASTERLINK Can't SYNC while not connected with my master")
	case r.format.librariesOnly && !r.snapshotOnly:
		return command.Error("ERR Filtered replica requires a snapshot only")
	}
	return nil
}

// feed brings a replica up to date, and keeps it there until its connection ends.
func (m *Manager) feed(r *replica, request syncRequest) error {
	if err := m.awaitRole(r.ctx); err != nil {
		return err
	}
	reader, id := m.backlog.resume(request.id, request.offset, r.overrun)
	m.update(func() {
		r.state, r.reader, r.needsSnapshot = awaiting, reader, reader == nil
		if reader != nil {
			m.partialSyncs++
		} else if m.fullSyncs++; request.partial && request.id != "?" {
			m.refusedPartialSyncs++
		}
	})
	defer func() {
		if r.reader != nil {
			r.reader.close()
		}
	}()

	var err error
	switch {
	case reader == nil && m.isStopping():
		err = errStopping
	case reader == nil:
		m.server.Log.Info("sending a replica a snapshot", "replica", r.address)
		err = m.sendSnapshot(r, request.partial)
	case r.knowsPSync2:
		err = r.send([]byte("+CONTINUE " + id + "\r\n"))
	default:
		err = r.send([]byte("+CONTINUE\r\n"))
	}
	if err != nil {
		return err
	}
	if r.snapshotOnly {
		r.conn.Do(r.conn.Close)
		<-r.ctx.Done()
		return nil
	}
	m.update(func() {
		if r.state = online; reader != nil {
			r.ackedAt = time.Now()
		}
	})
	m.resendOpenSlots()
	m.server.Log.Info("feeding a replica", "replica", r.address, "resumed", reader != nil)

	for data := []byte(nil); err == nil; {
		if data, err = r.reader.next(r.ctx, len(data)); err == nil {
			err = r.send(data)
		}
	}
	return err
}
