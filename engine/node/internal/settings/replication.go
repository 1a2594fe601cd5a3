package settings

import (
	"errors"
	"math"
	"net"
	"strconv"
	"strings"
	"time"
)

// Replication is the part of [Values] that concerns primaries and replicas.
type Replication struct {
	ReplicaOf                   Endpoint
	MasterAuth                  string
	MasterUser                  string
	ReplicaReadOnly             bool
	ReplicaServeStaleData       bool
	ReplicaPriority             int
	ReplicaAnnounced            bool
	ReplicaAnnounceIP           string
	ReplicaAnnouncePort         int
	ReplBacklogSize             int64
	ReplBacklogTTL              time.Duration
	ReplDisklessSync            bool
	ReplDisklessSyncDelay       time.Duration
	ReplDisklessSyncMaxReplicas int
	ReplPingReplicaPeriod       time.Duration
	ReplTimeout                 time.Duration
	MinReplicasToWrite          int
	MinReplicasMaxLag           time.Duration
	ShutdownTimeout             time.Duration
}

var replication = group{"Replication", []Setting{
	{
		Name: "replicaof", Aliases: []string{"slaveof"}, access: atStartup,
		kind: field(endpoint, func(v *Values) *Endpoint { return &v.ReplicaOf }),
		doc:  "The primary to follow from start-up. The REPLICAOF command changes it.",
	},
	{
		Name: "masterauth", Aliases: []string{"primaryauth"},
		kind: field(anyText, func(v *Values) *string { return &v.MasterAuth }),
		doc:  "The password to give the primary.",
	},
	{
		Name: "masteruser", Aliases: []string{"primaryuser"},
		kind: field(anyText, func(v *Values) *string { return &v.MasterUser }),
		doc:  "The user that `masterauth` belongs to; empty for the default one.",
	},
	{
		Name: "replica-read-only", Aliases: []string{"slave-read-only"}, initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.ReplicaReadOnly }),
		doc:  "Refuse clients' writes on a replica. Writes that it accepts are its own, and a full sync drops them.",
	},
	{
		Name: "replica-serve-stale-data", Aliases: []string{"slave-serve-stale-data"}, initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.ReplicaServeStaleData }),
		doc:  "Answer reads while the link to the primary is down.",
	},
	{
		Name: "replica-priority", Aliases: []string{"slave-priority"}, initial: "100",
		kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.ReplicaPriority }),
		doc:  "Shown in INFO for Sentinel, which promotes the lowest first and never one with 0.",
	},
	{
		Name: "replica-announced", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.ReplicaAnnounced }),
		doc:  "Shown in INFO for Sentinel, which tells clients only of replicas that have it.",
	},
	{
		Name: "replica-announce-ip", Aliases: []string{"slave-announce-ip"},
		kind: field(optionalHost, func(v *Values) *string { return &v.ReplicaAnnounceIP }),
		doc:  "The address under which the primary lists this replica, if not the one that it connects from.",
	},
	{
		Name: "replica-announce-port", Aliases: []string{"slave-announce-port"}, initial: "0",
		kind: field(portNumber, func(v *Values) *int { return &v.ReplicaAnnouncePort }),
		doc:  "The port under which the primary lists this replica; 0 for the real one.",
	},
	{
		Name: "repl-backlog-size", initial: "1mb",
		kind: field(size[int64](1), func(v *Values) *int64 { return &v.ReplBacklogSize }),
		doc:  "How much of the stream to keep, so that a replica that was away can resume without a snapshot.",
	},
	{
		Name: "repl-backlog-ttl", initial: "3600",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.ReplBacklogTTL }),
		doc:  "Seconds without a replica after which a primary stops keeping the stream; 0 never stops.",
	},
	{
		Name: "repl-diskless-sync", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.ReplDisklessSync }),
		doc:  "Send a snapshot as it is made, instead of writing it to a temporary file first.",
	},
	{
		Name: "repl-diskless-sync-delay", initial: "5",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.ReplDisklessSyncDelay }),
		doc:  "Seconds to wait for more replicas to share a diskless snapshot.",
	},
	{
		Name: "repl-diskless-sync-max-replicas", initial: "0",
		kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.ReplDisklessSyncMaxReplicas }),
		doc:  "End that wait once this many have come; 0 always waits it out.",
	},
	{
		Name: "repl-ping-replica-period", Aliases: []string{"repl-ping-slave-period"}, initial: "10",
		kind: field(duration(time.Second, 1), func(v *Values) *time.Duration { return &v.ReplPingReplicaPeriod }),
		doc:  "Seconds between the pings in the stream.",
	},
	{
		Name: "repl-timeout", initial: "60",
		kind: field(duration(time.Second, 1), func(v *Values) *time.Duration { return &v.ReplTimeout }),
		doc:  "Seconds of silence after which either end drops a replication link.",
	},
	{
		Name: "min-replicas-to-write", Aliases: []string{"min-slaves-to-write"}, initial: "0",
		kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.MinReplicasToWrite }),
		doc:  "Refuse writes unless this many replicas are within `min-replicas-max-lag`.",
	},
	{
		Name: "min-replicas-max-lag", Aliases: []string{"min-slaves-max-lag"}, initial: "10",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.MinReplicasMaxLag }),
		doc:  "Seconds since its last acknowledgement for which a replica still counts; 0 turns the rule off.",
	},
	{
		Name: "shutdown-timeout", initial: "10",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.ShutdownTimeout }),
		doc:  "Seconds for which a primary that is stopping waits for its replicas to catch up.",
	},
}}

// An Endpoint is where a server listens. The zero value is nowhere.
type Endpoint struct {
	Host string
	Port int
}

func (e Endpoint) String() string { return net.JoinHostPort(e.Host, strconv.Itoa(e.Port)) }

// IsHost reports whether s could be a host name or an IP address, and so is safe to show in INFO.
func IsHost(s string) bool { return s != "" && len(s) <= maxNameBytes && alphanumericOr("-._:%", s) }

var (
	optionalHost = text("host", func(s string) error {
		if s != "" && !IsHost(s) {
			return errors.New("it is not a host name or an IP address")
		}
		return nil
	})
	endpoint = valueType[Endpoint]{
		accepts: "host and port, or `no one`",
		list:    true,
		parse:   parseEndpoint,
		format: func(e Endpoint) string {
			if e == (Endpoint{}) {
				return ""
			}
			return e.Host + " " + strconv.Itoa(e.Port)
		},
	}
)

func parseEndpoint(s string) (Endpoint, error) {
	words := strings.Fields(s)
	if len(words) == 0 || strings.EqualFold(strings.Join(words, " "), "no one") {
		return Endpoint{}, nil
	}
	if len(words) != 2 || !IsHost(words[0]) {
		return Endpoint{}, errors.New("give a host and a port, separated by a space")
	}
	port, err := portNumber.parse(words[1])
	return Endpoint{Host: words[0], Port: port}, err
}
