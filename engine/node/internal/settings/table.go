package settings

import (
	"math"
	"time"
)

const (
	// maxDatabases keeps a mistyped number from costing memory for every database at start-up.
	maxDatabases = 1 << 16
	// maxIOThreads equals Redis's bound.
	maxIOThreads = 128
)

// effective lists the settings that Kith acts on. Defaults are Redis's, except for io-threads.
var effective = []group{
	{"Server", []Setting{
		{
			Name: "port", initial: "6379", access: atStartup,
			kind: field(portNumber, func(v *Values) *int { return &v.Port }),
			doc:  "The port for clients without TLS; 0 for none.",
		},
		{
			Name: "bind", initial: "* -::*", access: atStartup,
			kind: field(bindAddresses, func(v *Values) *[]BindAddress { return &v.Bind }),
			doc:  "Where to listen. `*` is every IPv4 address and `::*` every IPv6 one; a leading `-` makes an address optional.",
		},
		{
			Name: "protected-mode", initial: "yes",
			kind: field(yesNo, func(v *Values) *bool { return &v.ProtectedMode }),
			doc:  "While the default user has no password, refuse clients that do not connect over loopback.",
		},
		{
			Name: "dir", initial: ".", access: protected,
			kind: field(requiredPath, func(v *Values) *string { return &v.Dir }),
			doc:  "The directory in which relative file names start. It must exist.",
		},
		{
			Name: "databases", initial: "16", access: atStartup,
			kind: field(integer(1, maxDatabases), func(v *Values) *int { return &v.Databases }),
			doc:  "How many databases SELECT can choose from. A cluster node has one.",
		},
		{
			Name: "io-threads", initial: "0", access: atStartup,
			kind: field(integer(0, maxIOThreads), func(v *Values) *int { return &v.IOThreads }),
			doc:  "How many event loops run commands; 0 means one for each usable core.",
		},
		{
			Name: "io-coalescing", initial: "yes", access: atStartup,
			kind: field(yesNo, func(v *Values) *bool { return &v.IOCoalescing }),
			doc:  "Lets a loop with many busy clients pause for about 0.1 ms, so that their requests gather, and hold replies for up to 0.4 ms. It saves CPU at both ends.",
		},
		{
			Name: "loglevel", initial: "notice",
			kind: field(logLevel, func(v *Values) *LogLevel { return &v.LogLevel }),
			doc:  "The least important messages to log.",
		},
		{
			Name: "logfile", access: atStartup,
			kind: field(path, func(v *Values) *string { return &v.LogFile }),
			doc:  "The file to append the log to; empty for standard output.",
		},
		{
			Name: "pidfile", access: atStartup,
			kind: field(path, func(v *Values) *string { return &v.PIDFile }),
			doc:  "A file that holds the process id while the node runs.",
		},
		{
			Name: "enable-debug-command", initial: "no", access: atStartup,
			kind: field(allowance, func(v *Values) *Allowance { return &v.EnableDebugCommand }),
			doc:  "Who may send DEBUG; `local` means clients on loopback.",
		},
	}},
	process,
	accessSettings,
	{"Snapshots", []Setting{
		{
			Name: "save", initial: "3600 1 300 100 60 10000",
			kind: saveRules,
			doc:  "Save once this many seconds have passed and this many changes were made, and also when stopping; empty for never.",
		},
		{
			Name: "dbfilename", initial: "dump.rdb", access: protected,
			kind: field(fileName, func(v *Values) *string { return &v.DBFilename }),
			doc:  "The dump file, in `dir`.",
		},
		{
			Name: "rdbcompression", initial: "yes",
			kind: field(yesNo, func(v *Values) *bool { return &v.RDBCompression }),
			doc:  "Compress long strings in snapshots and in DUMP payloads.",
		},
		{
			Name: "rdbchecksum", initial: "yes", access: atStartup,
			kind: field(yesNo, func(v *Values) *bool { return &v.RDBChecksum }),
			doc:  "Write a checksum at the end of a snapshot, and verify it when loading one.",
		},
		{
			Name: "rdb-field-expiry-format", initial: "redis",
			kind: field(fieldExpiryFormat, func(v *Values) *FieldExpiryFormat { return &v.RDBFieldExpiryFormat }),
			doc:  "Whose format to use for a file or a DUMP payload in which hash fields expire: that of Redis 7.4 or of Valkey 9.",
		},
		{
			Name: "stop-writes-on-bgsave-error", initial: "yes",
			kind: field(yesNo, func(v *Values) *bool { return &v.StopWritesOnBGSaveError }),
			doc:  "While there are `save` rules, refuse writes from a failed background save until the next that succeeds.",
		},
	}},
	appendOnlyFile,
	replication,
	tlsGroup,
	unixSocketGroup,
	operating,
	scripting,
	{"Clients", []Setting{
		{
			Name: "maxclients", initial: "10000",
			kind: field(integer(1, math.MaxUint32), func(v *Values) *int { return &v.MaxClients }),
			doc:  "How many clients may be connected at once.",
		},
		{
			Name: "tcp-keepalive", initial: "300",
			kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.TCPKeepalive }),
			doc:  "Seconds of silence before TCP probes a client; 0 never probes.",
		},
		{
			Name: "proto-max-bulk-len", initial: "512mb",
			kind: field(size(1<<20), func(v *Values) *int { return &v.ProtoMaxBulkLen }),
			doc:  "The longest argument, and the longest string value.",
		},
		{
			Name: "client-query-buffer-limit", initial: "1gb",
			kind: field(size(1<<20), func(v *Values) *int { return &v.ClientQueryBufferLimit }),
			doc:  "How much unprocessed input a client may have before it is dropped.",
		},
		{
			Name: "client-output-buffer-limit", initial: "normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60",
			kind: outputLimits,
			doc:  "Drop a client whose unread replies reach the hard size, or stay above the soft size for that long; 0 is no limit.",
		},
		{
			Name: "notify-keyspace-events",
			kind: field(events, func(v *Values) *Events { return &v.NotifyKeyspaceEvents }),
			doc:  "Which changes to publish: `K` or `E` for the kind of channel, and a letter for each class of event.",
		},
	}},
	{"Memory", []Setting{
		{
			Name: "maxmemory", initial: "0",
			kind: field(size[int64](0), func(v *Values) *int64 { return &v.MaxMemory }),
			doc:  "How much memory the data may use; 0 is no limit.",
		},
		{
			Name: "maxmemory-policy", initial: "noeviction",
			kind: field(policy, func(v *Values) *Policy { return &v.MaxMemoryPolicy }),
			doc:  "Which keys to evict at the limit. With none to evict, commands that need memory fail.",
		},
		{
			Name: "maxmemory-samples", initial: "5",
			kind: field(integer(1, 64), func(v *Values) *int { return &v.MaxMemorySamples }),
			doc:  "How many keys are compared to choose one to evict.",
		},
		{
			Name: "lfu-log-factor", initial: "10",
			kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.LFULogFactor }),
			doc:  "The higher, the more uses it takes to raise a key's frequency counter.",
		},
		{
			Name: "lfu-decay-time", initial: "1",
			kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.LFUDecayTime }),
			doc:  "Idle minutes for each step down of a key's frequency counter; 0 never lowers it.",
		},
	}},
	{"Encodings", []Setting{
		{
			Name: "hash-max-listpack-entries", Aliases: []string{"hash-max-ziplist-entries"}, initial: "512",
			kind: field(count, func(v *Values) *int { return &v.HashMaxListpackEntries }),
			doc:  "The most fields in a packed hash.",
		},
		{
			Name: "hash-max-listpack-value", Aliases: []string{"hash-max-ziplist-value"}, initial: "64",
			kind: field(anySize, func(v *Values) *int { return &v.HashMaxListpackValue }),
			doc:  "The longest field or value in a packed hash.",
		},
		{
			Name: "list-max-listpack-size", Aliases: []string{"list-max-ziplist-size"}, initial: "-2",
			kind: field(integer(math.MinInt32, math.MaxInt32), func(v *Values) *int { return &v.ListMaxListpackSize }),
			doc:  "The most elements in one piece of a list or, from -1 to -5, its size: 4, 8, 16, 32 or 64 KB.",
		},
		{
			Name: "set-max-intset-entries", initial: "512",
			kind: field(count, func(v *Values) *int { return &v.SetMaxIntsetEntries }),
			doc:  "The most members in a set packed as integers.",
		},
		{
			Name: "set-max-listpack-entries", initial: "128",
			kind: field(count, func(v *Values) *int { return &v.SetMaxListpackEntries }),
			doc:  "The most members in a set packed as strings.",
		},
		{
			Name: "set-max-listpack-value", initial: "64",
			kind: field(count, func(v *Values) *int { return &v.SetMaxListpackValue }),
			doc:  "The longest member, in bytes, of a set packed as strings.",
		},
		{
			Name: "zset-max-listpack-entries", Aliases: []string{"zset-max-ziplist-entries"}, initial: "128",
			kind: field(count, func(v *Values) *int { return &v.ZsetMaxListpackEntries }),
			doc:  "The most members in a packed sorted set.",
		},
		{
			Name: "zset-max-listpack-value", Aliases: []string{"zset-max-ziplist-value"}, initial: "64",
			kind: field(anySize, func(v *Values) *int { return &v.ZsetMaxListpackValue }),
			doc:  "The longest member of a packed sorted set.",
		},
		{
			Name: "hll-sparse-max-bytes", initial: "3000",
			kind: field(anySize, func(v *Values) *int { return &v.HLLSparseMaxBytes }),
			doc:  "The size beyond which a HyperLogLog turns dense.",
		},
		{
			Name: "stream-node-max-bytes", initial: "4096",
			kind: field(anySize, func(v *Values) *int { return &v.StreamNodeMaxBytes }),
			doc:  "The size of one piece of a stream; 0 is no limit.",
		},
		{
			Name: "stream-node-max-entries", initial: "100",
			kind: field(count, func(v *Values) *int { return &v.StreamNodeMaxEntries }),
			doc:  "The most entries in one piece of a stream; 0 is no limit.",
		},
	}},
	{"Cluster", []Setting{
		{
			Name: "cluster-enabled", initial: "no", access: atStartup,
			kind: field(yesNo, func(v *Values) *bool { return &v.ClusterEnabled }),
			doc:  "Run as a cluster node.",
		},
		{
			Name: "cluster-config-file", initial: "nodes.conf", access: atStartup,
			kind: field(requiredPath, func(v *Values) *string { return &v.ClusterConfigFile }),
			doc:  "Where the node keeps its identity and its view of the cluster. Each node needs its own.",
		},
		{
			Name: "cluster-port", initial: "0", access: atStartup,
			kind: field(portNumber, func(v *Values) *int { return &v.ClusterPort }),
			doc:  "The port of the cluster bus; 0 means `port` + 10000, or with `tls-cluster`, `tls-port` + 10000.",
		},
		{
			Name: "cluster-node-timeout", initial: "15000",
			kind: field(duration(time.Millisecond, 1), func(v *Values) *time.Duration { return &v.ClusterNodeTimeout }),
			doc:  "Milliseconds without an answer before a node is suspected of having failed.",
		},
		{
			Name: "cluster-blacklist-ttl", initial: "60",
			kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.ClusterBlacklistTTL }),
			doc:  "Seconds for which Redis and Valkey nodes are asked to ignore gossip about a forgotten node. Kith nodes remember it for good.",
		},
		{
			Name: "cluster-require-full-coverage", initial: "yes",
			kind: field(yesNo, func(v *Values) *bool { return &v.ClusterRequireFullCoverage }),
			doc:  "Count the cluster as down while any slot has no working owner.",
		},
		{
			Name: "cluster-allow-reads-when-down", initial: "no",
			kind: field(yesNo, func(v *Values) *bool { return &v.ClusterAllowReadsWhenDown }),
			doc:  "Serve reads of this node's slots while the cluster is down.",
		},
		{
			Name: "cluster-allow-pubsubshard-when-down", initial: "yes",
			kind: field(yesNo, func(v *Values) *bool { return &v.ClusterAllowPubsubshardWhenDown }),
			doc:  "Serve this node's shard channels while the cluster is down.",
		},
		{
			Name: "cluster-link-sendbuf-limit", initial: "0",
			kind: field(anySize, func(v *Values) *int { return &v.ClusterLinkSendbufLimit }),
			doc:  "How much may wait to be sent on a bus link before the link is reset; 0 means 256 MiB.",
		},
		{
			Name: "cluster-preferred-endpoint-type", initial: "ip",
			kind: field(endpointType, func(v *Values) *EndpointType { return &v.ClusterPreferredEndpointType }),
			doc:  "How redirections and CLUSTER SLOTS name a node.",
		},
		{
			Name: "cluster-announce-ip",
			kind: field(announcedAddress, func(v *Values) *string { return &v.ClusterAnnounceIP }),
			doc:  "The address at which others reach this node, if not the one they see it connect from.",
		},
		{
			Name: "cluster-announce-port", initial: "0",
			kind: field(portNumber, func(v *Values) *int { return &v.ClusterAnnouncePort }),
			doc:  "The client port to tell other nodes; 0 for the real one.",
		},
		{
			Name: "cluster-announce-bus-port", initial: "0",
			kind: field(portNumber, func(v *Values) *int { return &v.ClusterAnnounceBusPort }),
			doc:  "The bus port to tell other nodes; 0 for the real one.",
		},
		{
			Name: "cluster-announce-hostname",
			kind: field(hostname, func(v *Values) *string { return &v.ClusterAnnounceHostname }),
			doc:  "A host name that clients can use for this node.",
		},
		{
			Name: "cluster-announce-human-nodename",
			kind: field(nodeName, func(v *Values) *string { return &v.ClusterAnnounceHumanNodename }),
			doc:  "A name for this node in other nodes' logs.",
		},
		{
			Name: "cluster-announce-client-ipv4",
			kind: field(ipv4, func(v *Values) *string { return &v.ClusterAnnounceClientIPv4 }),
			doc:  "The address to give IPv4 clients, if not the one that nodes use.",
		},
		{
			Name: "cluster-announce-client-ipv6",
			kind: field(ipv6, func(v *Values) *string { return &v.ClusterAnnounceClientIPv6 }),
			doc:  "The address to give IPv6 clients, if not the one that nodes use.",
		},
		{
			Name: "cluster-announce-client-port", initial: "0",
			kind: field(portNumber, func(v *Values) *int { return &v.ClusterAnnounceClientPort }),
			doc:  "The port to give clients, if not the one that nodes are told.",
		},
	}},
	joining,
	failover,
}
