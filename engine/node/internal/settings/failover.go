package settings

import (
	"math"
	"time"
)

// Failover is the part of [Values] that concerns a cluster's elections.
type Failover struct {
	ClusterFastFailover          FastFailover
	ClusterReplicaNoFailover     bool
	ClusterReplicaValidityFactor int
	ClusterManualFailoverTimeout time.Duration
	ClusterAllowReplicaMigration bool
	ClusterMigrationBarrier      int
	ClusterStuckTimeout          time.Duration
}

// FastFailover is a value of cluster-fast-failover.
type FastFailover uint8

// The values of cluster-fast-failover.
const (
	FastFailoverAuto FastFailover = iota
	FastFailoverYes
	FastFailoverNo
)

var failover = group{"Failover", []Setting{
	{
		Name: "cluster-fast-failover", initial: "auto",
		kind: field(enum[FastFailover]("auto", "yes", "no"), func(v *Values) *FastFailover { return &v.ClusterFastFailover }),
		doc: "Let a replica replace this primary as soon as its process is gone, without waiting for `cluster-node-timeout`. " +
			"That loses the writes that had not reached the replica, even if a quick restart would have had them on disk, " +
			"so `auto` means yes except under `appendfsync always`. A firewall that rejects connections looks like a dead " +
			"process, so this primary also stops serving as soon as a majority refuses its own.",
	},
	{
		Name: "cluster-stuck-timeout", initial: "180000",
		kind: field(duration(time.Millisecond, 0), func(v *Values) *time.Duration { return &v.ClusterStuckTimeout }),
		doc: "Milliseconds for which a command or script may hold this node up before it stops answering the others, so that " +
			"it is replaced. It counts as at least `cluster-node-timeout`. With 0 a busy node never fails.",
	},
	{
		Name: "cluster-replica-no-failover", Aliases: []string{"cluster-slave-no-failover"}, initial: "no",
		kind: field(yesNo, func(v *Values) *bool { return &v.ClusterReplicaNoFailover }),
		doc:  "Never promote this replica, unless it is sent CLUSTER FAILOVER.",
	},
	{
		Name: "cluster-replica-validity-factor", Aliases: []string{"cluster-slave-validity-factor"}, initial: "10",
		kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.ClusterReplicaValidityFactor }),
		doc: "A replica does not stand once it has been out of step for this many node timeouts, one more, and " +
			"`repl-ping-replica-period`. With 0 it always does, however old its data.",
	},
	{
		Name: "cluster-manual-failover-timeout", initial: "5000",
		kind: field(duration(time.Millisecond, 1), func(v *Values) *time.Duration { return &v.ClusterManualFailoverTimeout }),
		doc:  "Milliseconds after which a replica gives up CLUSTER FAILOVER. Its primary resumes writes a second later, so give both the same.",
	},
	{
		Name: "cluster-allow-replica-migration", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.ClusterAllowReplicaMigration }),
		doc:  "Let a spare replica move to a primary that has lost its own, and a primary follow the shard that took its last slot.",
	},
	{
		Name: "cluster-migration-barrier", initial: "1",
		kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.ClusterMigrationBarrier }),
		doc:  "How many working replicas one that moves must leave behind.",
	},
}}

// SyncsEveryWrite reports whether a write is on this node's disk before it is acknowledged.
func (v *Values) SyncsEveryWrite() bool { return v.AppendOnly && v.AppendFsync == FsyncAlways }

// FailsOverFast resolves cluster-fast-failover.
func (v *Values) FailsOverFast() bool {
	return v.ClusterFastFailover == FastFailoverYes || v.ClusterFastFailover == FastFailoverAuto && !v.SyncsEveryWrite()
}

// StuckLimit resolves cluster-stuck-timeout. Zero means no limit.
func (v *Values) StuckLimit() time.Duration {
	if v.ClusterStuckTimeout == 0 {
		return 0
	}
	return max(v.ClusterStuckTimeout, v.ClusterNodeTimeout)
}

// ReplicaValidity returns for how long a replica that is out of step may stand, or zero for no limit.
func (v *Values) ReplicaValidity() time.Duration {
	if v.ClusterReplicaValidityFactor == 0 {
		return 0
	}
	limit := float64(v.ClusterReplicaValidityFactor+1)*float64(v.ClusterNodeTimeout) + float64(v.ReplPingReplicaPeriod)
	return time.Duration(min(limit, math.MaxInt64/2))
}
