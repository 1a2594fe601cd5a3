package reshard

import (
	"cmp"
	"context"
	"net"
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

const (
	// maxRounds bounds how often a key is sent that keeps changing in flight. It then stays where it is.
	maxRounds = 8
	// The target is asked about its replica for ever longer, because whether it has a healthy one can change.
	firstWait, longestWait = 10 * time.Millisecond, 200 * time.Millisecond
)

const (
	errUnreplicated command.Error = "NOREPLICAS No replica of the target instance acknowledged the keys in time, so they stay here."
	errRestless     command.Error = "TRYAGAIN A key kept changing while it was being migrated, so it stays here."
)

// A transfer is one MIGRATE, off the loop.
type transfer struct {
	*mover
	order
	slot   uint16          // Of all the keys, in a cluster.
	flight *command.Flight // Nil for a copy.
	target *target

	refusal   error // The first, of any one key.
	delivered bool
}

func (t *transfer) run(ctx context.Context, parcels []*parcel) error {
	if t.flight != nil {
		defer t.flight.End()
		defer t.awaitOwnReplica(ctx)
	}
	stored, err := t.begin(ctx, parcels)
	if t.target == nil {
		return err
	}
	defer t.targets.put(t.target)

	for round := 1; t.flight != nil && len(stored) > 0; round++ {
		if unsafe := t.awaitTargetsReplica(); unsafe != nil {
			t.withdraw(stored)
			return cmp.Or(err, unsafe)
		}
		changed, failure := t.deliver(ctx, stored)
		if err = cmp.Or(err, failure); err != nil || len(changed) == 0 {
			break
		}
		if round == maxRounds {
			t.withdraw(changed)
			return errRestless
		}
		stored, err = t.send(changed)
	}
	return cmp.Or(err, t.refusal)
}

// begin is the first send. It tries a new connection if the target has closed a cached one.
func (t *transfer) begin(ctx context.Context, parcels []*parcel) (stored []*parcel, err error) {
	attempt := func() {
		if err = t.target.prepare(t.db, t.timeout); err == nil {
			stored, err = t.send(parcels)
		}
	}
	if t.target = t.targets.take(t.login); t.target != nil {
		if attempt(); len(stored) > 0 || !t.target.hungUp() {
			return stored, err
		}
		t.target.close()
	}
	if t.target, err = dial(ctx, t.login, t.server.Settings.Load().ClusterTLS(), t.timeout); err == nil {
		attempt()
	}
	return stored, err
}

// send returns the parcels whose values the target has said that it stored, even if it then failed.
func (t *transfer) send(parcels []*parcel) (stored []*parcel, err error) {
	var (
		requests []resp.Request
		subjects []*parcel
	)
	now, inCluster := time.Now().UnixMilli(), t.server.View() != nil
	for _, p := range parcels {
		if p.payload == nil && inCluster {
			requests, subjects = append(requests, words("ASKING")), append(subjects, p)
		}
		requests, subjects = append(requests, p.request(now, inCluster)), append(subjects, p)
	}
	replies, err := t.target.exchange(requests...)
	for i, reply := range replies {
		if reply.IsError() {
			t.refusal = cmp.Or(t.refusal, refusalIn(reply))
		} else if subjects[i].payload != nil {
			stored = append(stored, subjects[i])
		}
	}
	return stored, err
}

func (p *parcel) request(now int64, inCluster bool) resp.Request {
	if p.payload == nil {
		return append(words("DEL"), p.name)
	}
	name, ttl := "RESTORE", int64(0)
	if inCluster {
		name = "RESTORE-ASKING"
	}
	if p.deadline != 0 {
		ttl = max(p.deadline-now, 1)
	}
	request := resp.Request{[]byte(name), p.name, command.Itoa(ttl), p.payload}
	if p.replace {
		request = append(request, []byte("REPLACE"))
	}
	return request
}

// deliver deletes the keys that the target has as they are, and packs the others anew.
func (t *transfer) deliver(ctx context.Context, stored []*parcel) (changed []*parcel, err error) {
	failure := t.flight.Visit(ctx, func(c *command.Call) {
		t.delivered = true
		for _, p := range stored {
			if e := t.flight.Deliver(c, p.passenger); e != nil && t.isInCharge() {
				p.replace, changed, err = true, append(changed, p), cmp.Or(err, p.pack(c, e))
			}
		}
	})
	return changed, cmp.Or(failure, err)
}

// withdraw deletes the target's copies of keys that stay here, where they could be deleted and
// then come back with the slot. If that fails, the caller has a worse failure to report.
func (t *transfer) withdraw(parcels []*parcel) {
	for _, p := range parcels {
		p.payload = nil
	}
	if t.isInCharge() {
		_, _ = t.send(parcels)
	}
}

// isInCharge is false once another node serves the slot. The target's copies may then be the only ones.
func (t *transfer) isInCharge() bool {
	view := t.server.View()
	if view == nil {
		return true
	}
	_, open := view.Open(t.slot)
	return view.Myself().IsPrimary() && (open || view.Serves(t.slot))
}

// awaitTargetsReplica returns nil once the keys would survive a failover of the target, or if no
// replica of the target's is both believed alive and in step with it.
func (t *transfer) awaitTargetsReplica() error {
	giveUp := time.Now().Add(t.timeout)
	for wait := firstWait; t.targetHasReplica(); wait = min(2*wait, longestWait) {
		if time.Now().After(giveUp) {
			return errUnreplicated
		}
		t.target.timeout = t.timeout + wait
		replies, err := t.target.exchange(words("WAIT", "1", strconv.FormatInt(wait.Milliseconds(), 10)), words("ROLE"))
		if err != nil {
			return err
		}
		acknowledged, role := replies[0], replies[1].Elems
		if acknowledged.IsError() {
			return refusalIn(acknowledged)
		}
		if acknowledged.Int > 0 || len(role) == 3 && len(role[2].Elems) == 0 {
			break
		}
	}
	return nil
}

func (t *transfer) targetHasReplica() bool {
	view := t.server.View()
	if view == nil {
		return false
	}
	primary := t.targetIn(view)
	for node := range view.Nodes() {
		if primary != nil && node.Primary == primary.ID && node.Flags&bus.FlagFailed == 0 {
			return true
		}
	}
	return false
}

// targetIn goes by the slot if the address is none that the cluster knows, such as a host name.
func (t *transfer) targetIn(view *cluster.View) *cluster.Node {
	for node := range view.Nodes() {
		port := node.Port
		if t.server.Settings.Load().TLSCluster {
			port = node.TLSPort
		}
		if net.JoinHostPort(node.IP, strconv.Itoa(int(port))) == t.address {
			return node
		}
	}
	if o, open := view.Open(t.slot); open {
		return view.Node(o.Other)
	}
	return nil
}

// awaitOwnReplica keeps writers from the target until a replica has deleted the keys too. Promoted with
// its old copy, it would hide what they had written there. The keys have moved even if this times out.
func (t *transfer) awaitOwnReplica(ctx context.Context) {
	if t.server.View() != nil && t.delivered {
		ctx, cancel := context.WithTimeout(ctx, t.timeout)
		defer cancel()
		_ = t.replication.AwaitHealthy(ctx, 1)
	}
}
