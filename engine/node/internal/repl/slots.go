package repl

import (
	"cmp"
	"context"
	"regexp"
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// A Redis replica takes CLUSTER SETSLOT in the stream for a critical error, and all replicas read
// the one stream. So where one may be listening, the command travels as a list of capabilities, which
// every server ignores if it does not know them, and only Kith unwraps:
//
//	REPLCONF capa kith-setslot capa 42 capa STABLE
const wrappedSetSlot = "kith-setslot"

// valkeyOpenSlots is the fact in a snapshot that lists them, as in 5>id,500<id,
const valkeyOpenSlots = "cluster-slot-states"

var valkeyOpenSlot = regexp.MustCompile(`\b(\d{1,5})([<>])(\w+),`)

// SendSetSlot passes the arguments of a CLUSTER SETSLOT to the replicas that understand it.
func (m *Manager) SendSetSlot(args ...string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.allKnowSetSlot() {
		m.backlog.inject(append([]string{"CLUSTER", "SETSLOT"}, args...)...)
		return
	}
	request := []string{"REPLCONF", "capa", wrappedSetSlot}
	for _, arg := range args {
		request = append(request, "capa", arg)
	}
	m.backlog.inject(request...)
}

// allKnowSetSlot does not vouch for a replica that is away, and will read the backlog when it returns.
func (m *Manager) allKnowSetSlot() bool {
	view, expected := m.server.View(), 0
	for node := range view.Nodes() {
		if node.Primary == view.Myself().ID && node.Flags&bus.FlagFailed == 0 {
			expected++
		}
	}
	knowing := m.count(func(r *replica) bool { return r.knowsSetSlot })
	return knowing >= max(expected, 1, m.count(func(r *replica) bool { return !r.snapshotOnly }))
}

// unwrapSetSlot returns the command that a request in the stream stands for, which is mostly itself.
func unwrapSetSlot(request resp.Request) resp.Request {
	if len(request) < 3 || string(request[2]) != wrappedSetSlot || !command.Is(request[0], "replconf") {
		return request
	}
	unwrapped := resp.Request{[]byte("CLUSTER"), []byte("SETSLOT")}
	for i := 4; i < len(request); i += 2 {
		unwrapped = append(unwrapped, request[i])
	}
	return unwrapped
}

// ResendSlot tells the replicas whether a slot is open. The caller holds its lock.
func (m *Manager) ResendSlot(slot uint16) {
	number := strconv.Itoa(int(slot))
	switch o, open := m.server.View().Open(slot); {
	case !open:
		m.SendSetSlot(number, "STABLE")
	case o.Importing:
		m.SendSetSlot(number, "IMPORTING", o.Other.String())
	default:
		m.SendSetSlot(number, "MIGRATING", o.Other.String())
	}
}

// resendOpenSlots is for a replica that has just attached, since our snapshots do not hold them.
func (m *Manager) resendOpenSlots() {
	if view := m.server.View(); view != nil {
		for slot := range view.OpenSlots() {
			m.server.WithSlot(slot, func(*command.Call) { m.ResendSlot(slot) })
		}
	}
}

// replaceOpenSlots goes with a snapshot. A Valkey primary lists them there, and Kith resends them after it.
func (m *Manager) replaceOpenSlots(list string) {
	member := m.server.Member
	if member == nil {
		return
	}
	err := member.Do(func(now time.Time, state *cluster.State) (err error) {
		if state.View().Myself().IsPrimary() {
			return nil
		}
		state.CloseSlots(now)
		for _, match := range valkeyOpenSlot.FindAllStringSubmatch(list, bus.Slots) {
			slot, _ := strconv.Atoi(match[1])
			other, _ := bus.ParseID(match[3])
			if slot < bus.Slots {
				err = cmp.Or(state.OpenSlot(now, uint16(slot), cluster.OpenSlot{Importing: match[2] == "<", Other: other}), err)
			}
		}
		return err
	})
	if err != nil {
		m.server.Log.Warn("cannot take over all of the primary's open slots", "err", err)
	}
}

// AwaitHealthy waits until so many replicas have applied the stream as it now stands, or all of them
// if fewer are healthy, or ctx ends. A healthy one is in step, and has not been silent for the node timeout.
func (m *Manager) AwaitHealthy(ctx context.Context, wanted int) error {
	offset := m.Offset()
	done := func() bool {
		reached := m.count(func(r *replica) bool { return m.isHealthy(r) && r.offset >= offset })
		if reached >= min(wanted, m.count(m.isHealthy)) {
			return true
		}
		m.backlog.probe(offset)
		return false
	}
	if m.await(ctx, done) == nil {
		return nil
	}
	return m.await(ctx, done) // A last look, since nothing announces that a replica has fallen silent.
}

// HasHealthyReplica reports whether AwaitHealthy may have anyone to wait for.
func (m *Manager) HasHealthyReplica() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.count(m.isHealthy) > 0
}

func (m *Manager) isHealthy(r *replica) bool {
	const ackPeriod = time.Second
	return r.state == online && time.Since(r.ackedAt) < ackPeriod+m.server.Settings.Load().ClusterNodeTimeout
}
