package commands

var clusterCommands = []*Command{
	{
		Name: "asking", Arity: 1, Since: "3.0.0", Flags: Fast, ACL: ACLConnection,
		Summary:    "Lets the next command use a slot that is being imported.",
		Complexity: "O(1)",
	},
	{
		Name: "cluster", Arity: -2, Since: "3.0.0",
		Summary:     "Holds the subcommands that show and change the cluster.",
		Subcommands: clusterSubcommands,
	},
	{
		Name: "readonly", Arity: 1, Since: "3.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
		Summary:    "Lets this connection read from a replica instead of being redirected.",
		Complexity: "O(1)",
	},
	{
		Name: "readwrite", Arity: 1, Since: "3.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
		Summary:    "Undoes READONLY.",
		Complexity: "O(1)",
	},
}

var clusterSubcommands = []*Command{
	{
		Name: "cluster|addslots", Arity: -3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Claims unowned slots for this node.",
		Complexity: "O(slots named)",
		Syntax:     "slot:int...",
	},
	{
		Name: "cluster|addslotsrange", Arity: -4, Since: "7.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Claims ranges of unowned slots for this node.",
		Complexity: "O(slots named)",
		Syntax:     "range(start-slot:int end-slot:int)...",
	},
	{
		Name: "cluster|bumpepoch", Arity: 2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Takes a new config epoch without asking the other nodes.",
		Complexity: "O(nodes)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|count-failure-reports", Arity: 3, Since: "3.0.0", Flags: Admin | Stale,
		Summary:    "Counts the nodes that currently suspect a node.",
		Complexity: "O(reports)",
		Syntax:     "node-id",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|countkeysinslot", Arity: 3, Since: "3.0.0", Flags: Stale,
		Summary:    "Counts this node's keys in a slot.",
		Complexity: "O(1)",
		Syntax:     "slot:int",
	},
	{
		Name: "cluster|delslots", Arity: -3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Makes this node forget who owns slots.",
		Complexity: "O(slots named)",
		Syntax:     "slot:int...",
	},
	{
		Name: "cluster|delslotsrange", Arity: -4, Since: "7.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Makes this node forget who owns ranges of slots.",
		Complexity: "O(slots named)",
		Syntax:     "range(start-slot:int end-slot:int)...",
	},
	{
		Name: "cluster|failover", Arity: -2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Has this replica take over from its primary.",
		Complexity: "O(1)",
		Syntax:     "[options(FORCE|TAKEOVER)]",
	},
	{
		Name: "cluster|flushslots", Arity: 2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Gives up all of this empty node's slots.",
		Complexity: "O(slots)",
	},
	{
		Name: "cluster|forget", Arity: 3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Drops a node and ignores gossip about it for a minute.",
		Complexity: "O(1)",
		Syntax:     "node-id",
	},
	{
		Name: "cluster|getkeysinslot", Arity: 4, Since: "3.0.0", Flags: Stale,
		Summary:    "Lists this node's keys in a slot.",
		Complexity: "O(keys returned)",
		Syntax:     "slot:int count:int",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|handshakes", Arity: 2, Since: SinceKith, Flags: Admin | Stale,
		Summary:    "Lists recent attempts to join other nodes, each with its outcome, cause and remedy.",
		Complexity: "O(nodes)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of CLUSTER.",
		Complexity: "O(1)",
	},
	{
		Name: "cluster|info", Arity: 2, Since: "3.0.0", Flags: Stale,
		Summary:    "Reports the cluster's health and counters as this node sees them.",
		Complexity: "O(nodes)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|keyslot", Arity: 3, Since: "3.0.0", Flags: Stale,
		Summary:    "Tells which slot a key belongs to.",
		Complexity: "O(length of the key)",
		Syntax:     "key:string",
	},
	{
		Name: "cluster|links", Arity: 2, Since: "7.0.0", Flags: Stale,
		Summary:    "Describes this node's bus connections.",
		Complexity: "O(nodes)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|meet", Arity: -4, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Introduces this node to another, joining their clusters.",
		Complexity: "O(1)",
		Syntax:     "ip port:int [cluster-bus-port:int]",
	},
	{
		Name: "cluster|myid", Arity: 2, Since: "3.0.0", Flags: Stale,
		Summary:    "Reads this node's ID.",
		Complexity: "O(1)",
	},
	{
		Name: "cluster|myshardid", Arity: 2, Since: "7.2.0", Flags: Stale,
		Summary:    "Reads the ID of this node's shard.",
		Complexity: "O(1)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|nodes", Arity: 2, Since: "3.0.0", Flags: Stale,
		Summary:    "Describes each known node in the format of nodes.conf.",
		Complexity: "O(nodes)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|replicas", Arity: 3, Since: "5.0.0", Flags: Admin | Stale,
		Summary:    "Describes each replica of a primary.",
		Complexity: "O(replicas)",
		Syntax:     "node-id",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|replicate", Arity: -3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Makes this node follow a primary, or makes a replica an empty primary.",
		Complexity: "O(1)",
		Syntax:     "args(node-id|no-one(NO ONE))",
	},
	{
		Name: "cluster|reset", Arity: -2, Since: "3.0.0", Flags: Admin | NoScript | Stale,
		Summary:    "Makes this node forget its cluster and, with HARD, its own ID.",
		Complexity: "O(nodes)",
		Syntax:     "[reset-type(HARD|SOFT)]",
	},
	{
		Name: "cluster|saveconfig", Arity: 2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Writes nodes.conf now.",
		Complexity: "O(nodes)",
	},
	{
		Name: "cluster|set-config-epoch", Arity: 3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Gives a fresh node its first config epoch.",
		Complexity: "O(1)",
		Syntax:     "config-epoch:int",
	},
	{
		Name: "cluster|setslot", Arity: -4, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Summary:    "Starts, ends or abandons a slot's move between nodes.",
		Complexity: "O(1)",
		Syntax:     "slot:int subcommand(IMPORTING=importing|MIGRATING=migrating|NODE=node|STABLE)",
	},
	{
		Name: "cluster|shards", Arity: 2, Since: "7.0.0", Flags: Loading | Stale,
		Summary:    "Describes each shard's slots and nodes.",
		Complexity: "O(nodes)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "cluster|slaves", Arity: 3, Since: "3.0.0", Flags: Admin | Stale,
		Summary:         "Is the old name of CLUSTER REPLICAS.",
		Complexity:      "O(replicas)",
		Syntax:          "node-id",
		Tips:            []string{outputVaries},
		DeprecatedSince: "5.0.0", ReplacedBy: "CLUSTER REPLICAS",
	},
	{
		Name: "cluster|slots", Arity: 2, Since: "3.0.0", Flags: Loading | Stale,
		Summary:         "Lists each range of slots with the nodes that serve it.",
		Complexity:      "O(slots)",
		Tips:            []string{outputVaries},
		DeprecatedSince: "7.0.0", ReplacedBy: "CLUSTER SHARDS",
	},
}
