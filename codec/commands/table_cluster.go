package commands

var clusterCommands = []*Command{
	{
		Name: "asking", Arity: 1, Since: "3.0.0", Flags: Fast, ACL: ACLConnection,
	},
	{
		Name: "cluster", Arity: -2, Since: "3.0.0",
		Subcommands: clusterSubcommands,
	},
	{
		Name: "readonly", Arity: 1, Since: "3.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
	},
	{
		Name: "readwrite", Arity: 1, Since: "3.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
	},
}

var clusterSubcommands = []*Command{
	{
		Name: "cluster|addslots", Arity: -3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "slot:int...",
	},
	{
		Name: "cluster|addslotsrange", Arity: -4, Since: "7.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "range(start-slot:int end-slot:int)...",
	},
	{
		Name: "cluster|bumpepoch", Arity: 2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Tips: []string{outputVaries},
	},
	{
		Name: "cluster|count-failure-reports", Arity: 3, Since: "3.0.0", Flags: Admin | Stale,
		Syntax: "node-id",
		Tips:   []string{outputVaries},
	},
	{
		Name: "cluster|countkeysinslot", Arity: 3, Since: "3.0.0", Flags: Stale,
		Syntax: "slot:int",
	},
	{
		Name: "cluster|delslots", Arity: -3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "slot:int...",
	},
	{
		Name: "cluster|delslotsrange", Arity: -4, Since: "7.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "range(start-slot:int end-slot:int)...",
	},
	{
		Name: "cluster|failover", Arity: -2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "[options(FORCE|TAKEOVER)]",
	},
	{
		Name: "cluster|flushslots", Arity: 2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
	},
	{
		Name: "cluster|forget", Arity: 3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "node-id",
	},
	{
		Name: "cluster|getkeysinslot", Arity: 4, Since: "3.0.0", Flags: Stale,
		Syntax: "slot:int count:int",
		Tips:   []string{outputVaries},
	},
	{
		Name: "cluster|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale,
	},
	{
		Name: "cluster|info", Arity: 2, Since: "3.0.0", Flags: Stale,
		Tips: []string{outputVaries},
	},
	{
		Name: "cluster|keyslot", Arity: 3, Since: "3.0.0", Flags: Stale,
		Syntax: "key",
	},
	{
		Name: "cluster|links", Arity: 2, Since: "7.0.0", Flags: Stale,
		Tips: []string{outputVaries},
	},
	{
		Name: "cluster|meet", Arity: -4, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "ip port:int [cluster-bus-port:int]",
	},
	{
		Name: "cluster|myid", Arity: 2, Since: "3.0.0", Flags: Stale,
	},
	{
		Name: "cluster|myshardid", Arity: 2, Since: "7.2.0", Flags: Stale,
		Tips: []string{outputVaries},
	},
	{
		Name: "cluster|nodes", Arity: 2, Since: "3.0.0", Flags: Stale,
		Tips: []string{outputVaries},
	},
	{
		Name: "cluster|replicas", Arity: 3, Since: "5.0.0", Flags: Admin | Stale,
		Syntax: "node-id",
		Tips:   []string{outputVaries},
	},
	{
		Name: "cluster|replicate", Arity: 3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "node-id",
	},
	{
		Name: "cluster|reset", Arity: -2, Since: "3.0.0", Flags: Admin | NoScript | Stale,
		Syntax: "[reset-type(HARD|SOFT)]",
	},
	{
		Name: "cluster|saveconfig", Arity: 2, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
	},
	{
		Name: "cluster|set-config-epoch", Arity: 3, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "config-epoch:int",
	},
	{
		Name: "cluster|setslot", Arity: -4, Since: "3.0.0", Flags: Admin | Stale | NoAsyncLoading,
		Syntax: "slot:int subcommand(IMPORTING=importing|MIGRATING=migrating|NODE=node|STABLE)",
	},
	{
		Name: "cluster|shards", Arity: 2, Since: "7.0.0", Flags: Loading | Stale,
		Tips: []string{outputVaries},
	},
	{
		Name: "cluster|slaves", Arity: 3, Since: "3.0.0", Flags: Admin | Stale,
		Syntax:          "node-id",
		Tips:            []string{outputVaries},
		DeprecatedSince: "5.0.0", ReplacedBy: "CLUSTER REPLICAS",
	},
	{
		Name: "cluster|slots", Arity: 2, Since: "3.0.0", Flags: Loading | Stale,
		Tips:            []string{outputVaries},
		DeprecatedSince: "7.0.0", ReplacedBy: "CLUSTER SHARDS",
	},
}
