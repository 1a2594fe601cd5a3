package repl

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/internal/privileged"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/rdb"
)

// A replicaState has the name that INFO gives it.
type replicaState string

const (
	introducing replicaState = "" // It has yet to ask for the stream.
	awaiting    replicaState = "wait_bgsave"
	receiving   replicaState = "send_bulk"
	online      replicaState = "online"
)

var (
	errTimeout     = errors.New("it has been silent for longer than repl-timeout")
	errOutputLimit = errors.New("it is further behind than client-output-buffer-limit allows")
	errStopping    = errors.New("this node is stopping")
)

// A replica is a client that has asked, or is about to ask, for the stream. Manager.mu guards it.
type replica struct {
	conn   *engine.Conn
	stream privileged.Conn
	sent   *atomic.Int64 // Bytes, to all replicas together.
	ctx    context.Context
	drop   context.CancelCauseFunc

	// What it has said about itself. These stand still once it has asked.
	address      settings.Endpoint
	format       transferFormat
	knowsPSync2  bool
	knowsSetSlot bool
	snapshotOnly bool

	state   replicaState
	reader  *reader
	offset  int64 // Acknowledged as applied.
	synced  int64 // Acknowledged as in its append-only file.
	ackedAt time.Time
	// overSoftLimitAt is when its lag passed the soft output limit, if it still is beyond it.
	overSoftLimitAt time.Time
	// needsSnapshot holds from the refusal to resume until the snapshot's last byte has been sent.
	needsSnapshot bool
}

// replicaFor needs m.mu.
func (m *Manager) replicaFor(client *command.Client) *replica {
	if r := m.replicas[client]; r != nil {
		return r
	}
	r := &replica{conn: client.Conn, stream: client.Privileged, sent: &m.bytesOut, address: settings.Endpoint{Host: client.Conn.RemoteAddr().Addr().String()}}
	r.ctx, r.drop = context.WithCancelCause(context.Background())
	context.AfterFunc(r.ctx, r.conn.Abort)
	m.replicas[client] = r
	client.OnClose(func() {
		r.drop(errors.New("the connection closed"))
		m.update(func() { delete(m.replicas, client) })
	})
	return r
}

// attached yields the replicas that have asked for the stream. It needs m.mu, as do the next three.
func (m *Manager) attached(yield func(*replica) bool) {
	for _, r := range m.replicas {
		if r.state != introducing && r.ctx.Err() == nil && !yield(r) {
			return
		}
	}
}

func (m *Manager) count(matches func(*replica) bool) (n int) {
	for r := range m.attached {
		if matches(r) {
			n++
		}
	}
	return n
}

func (m *Manager) countReplicas() int { return m.count(func(*replica) bool { return true }) }

func (m *Manager) goodReplicas(values *settings.Values) int {
	return m.count(func(r *replica) bool {
		return r.state == online && !r.ackedAt.IsZero() && time.Since(r.ackedAt).Truncate(time.Second) <= values.MinReplicasMaxLag
	})
}

func (m *Manager) dropReplicas(why error) {
	for r := range m.attached {
		r.drop(why)
	}
}

func (r *replica) send(data []byte) error {
	r.sent.Add(int64(len(data)))
	return r.stream.Send(data)
}

func (r *replica) overrun() { r.drop(errOutputLimit) }

// checkHealth spares a replica that has never acknowledged: it may be loading, or a tool that never will.
func (r *replica) checkHealth(values *settings.Values) {
	if !r.ackedAt.IsZero() && time.Since(r.ackedAt) > values.ReplTimeout {
		r.drop(errTimeout)
	}
	switch limit := values.ClientOutputBufferLimit.Replica; {
	case r.reader == nil || limit.Soft == 0 || r.reader.lag() <= max(int64(limit.Soft), values.ReplBacklogSize):
		r.overSoftLimitAt = time.Time{}
	case r.overSoftLimitAt.IsZero():
		r.overSoftLimitAt = time.Now()
	case time.Since(r.overSoftLimitAt) > limit.SoftFor:
		r.overrun()
	}
}

func (m *Manager) replconf(c *command.Call) (err error) {
	switch {
	case len(c.Args)%2 == 0:
		return command.ErrSyntax
	case c.Replaying():
		return nil
	case c.InTransaction(): // Some forms have no reply, which would leave a hole in EXEC's.
		return command.Error("ERR REPLCONF is not allowed inside a transaction")
	case len(c.Args) > 1 && command.Is(c.Args[1], "getack"): // The link answers a primary's.
		return nil
	case len(c.Args) > 1 && command.Is(c.Args[1], "ack"):
		m.acknowledge(c.Client, c.Args[2:])
		return nil
	}
	m.update(func() {
		for i := 1; i < len(c.Args) && err == nil; i += 2 {
			if r := m.replicaFor(c.Client); r.state == introducing {
				err = r.configure(c.Args[i], c.Args[i+1])
			}
		}
	})
	c.Reply.OK()
	return err
}

// acknowledge takes "offset [FACK offset]". It is never answered.
func (m *Manager) acknowledge(client *command.Client, args resp.Request) {
	m.update(func() {
		r := m.replicas[client]
		offset, ok := resp.ParseInt(args[0])
		if r == nil || r.state == introducing || !ok {
			return
		}
		r.offset, r.ackedAt = max(r.offset, offset), time.Now()
		if len(args) > 2 && command.Is(args[1], "fack") {
			synced, _ := resp.ParseInt(args[2])
			r.synced = max(r.synced, synced)
		}
	})
}

func (r *replica) configure(option, value []byte) error {
	switch {
	case command.Is(option, "listening-port"):
		port, err := command.IntBetween(value, 0, math.MaxUint16)
		r.address.Port = int(port)
		return err
	case command.Is(option, "ip-address"):
		if !settings.IsHost(string(value)) {
			return command.Error("ERR REPLCONF ip-address provided by replica instance is not a host name or an address")
		}
		r.address.Host = string(value)
	case command.Is(option, "capa"):
		r.format.streamed = r.format.streamed || command.Is(value, "eof")
		r.knowsPSync2 = r.knowsPSync2 || command.Is(value, "psync2")
		if command.Is(value, "rdb-channel-repl") { // Only Redis 8 offers it.
			r.format.timed = rdb.Redis74
		}
	case command.Is(option, "version"): // Valkey's way of saying which files it reads.
		major, _, _ := strings.Cut(string(value), ".")
		r.knowsSetSlot = len(major) > 1 || major >= "8"
		if r.format.timed = rdb.Redis7; len(major) > 1 || major >= "9" {
			r.format.timed = rdb.Valkey9
		}
	case command.Is(option, "rdb-only"):
		only, err := command.IntBetween(value, 0, 1)
		r.snapshotOnly = only == 1
		return err
	case command.Is(option, "rdb-filter-only"):
		if r.format.librariesOnly = command.Is(value, "functions"); !r.format.librariesOnly {
			return command.Errorf("Unsupported rdb-filter-only option: %s", command.Quoted(value))
		}
	case command.Is(option, "set-cluster-node-id"):
	default:
		return command.Errorf("Unrecognized REPLCONF option: %s", command.Quoted(option))
	}
	return nil
}
