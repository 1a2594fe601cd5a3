package commands

var serverCommands = []*Command{
	{
		Name: "acl", Arity: -2, Since: "6.0.0",
		Subcommands: aclSubcommands,
	},
	{
		Name: "bgrewriteaof", Arity: 1, Since: "1.0.0", Flags: Admin | NoScript | NoAsyncLoading,
	},
	{
		Name: "bgsave", Arity: -1, Since: "1.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Syntax: "[SCHEDULE]",
	},
	{
		Name: "command", Arity: -1, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
		Tips:        []string{orderVaries},
		Subcommands: commandSubcommands,
	},
	{
		Name: "config", Arity: -2, Since: "2.0.0",
		Subcommands: configSubcommands,
	},
	{
		Name: "dbsize", Arity: 1, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Tips: []string{toAllShards, mergeSum},
	},
	{
		Name: "debug", Arity: -2, Since: "1.0.0", Flags: Admin | NoScript | Loading | Stale, Internal: true,
	},
	{
		Name: "failover", Arity: -1, Since: "6.2.0", Flags: Admin | NoScript | Stale,
		Syntax: "[TO=target(host port:int [FORCE])] [ABORT] [TIMEOUT=milliseconds:int]",
	},
	{
		Name: "flushall", Arity: -1, Since: "1.0.0", Flags: Write, ACL: ACLKeyspace | ACLDangerous,
		Syntax: "[flush-type(ASYNC|SYNC)]",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "flushdb", Arity: -1, Since: "1.0.0", Flags: Write, ACL: ACLKeyspace | ACLDangerous,
		Syntax: "[flush-type(ASYNC|SYNC)]",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "info", Arity: -1, Since: "1.0.0", Flags: Loading | Stale, ACL: ACLDangerous,
		Syntax: "[section...]",
		Tips:   []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "lastsave", Arity: 1, Since: "1.0.0", Flags: Loading | Stale | Fast, ACL: ACLAdmin | ACLDangerous,
		Tips: []string{outputVaries},
	},
	{
		Name: "latency", Arity: -2, Since: "2.8.13",
		Subcommands: latencySubcommands,
	},
	{
		Name: "lolwut", Arity: -1, Since: "5.0.0", Flags: ReadOnly | Fast,
		Syntax: "[VERSION=version:int]",
	},
	{
		Name: "memory", Arity: -2, Since: "4.0.0",
		Subcommands: memorySubcommands,
	},
	{
		Name: "module", Arity: -2, Since: "4.0.0",
		Subcommands: moduleSubcommands,
	},
	{
		Name: "monitor", Arity: 1, Since: "1.0.0", Flags: Admin | NoScript | Loading | Stale,
	},
	{
		Name: "psync", Arity: -3, Since: "2.8.0", Flags: Admin | NoScript | NoAsyncLoading | NoMulti,
		Syntax: "replicationid offset:int",
	},
	{
		Name: "replconf", Arity: -1, Since: "3.0.0", Flags: Admin | NoScript | Loading | Stale | AllowBusy, Internal: true,
	},
	{
		Name: "replicaof", Arity: 3, Since: "5.0.0", Flags: Admin | NoScript | Stale | NoAsyncLoading,
		Syntax: "args(host-port(host port:int)|no-one(NO ONE))",
	},
	{
		Name: "restore-asking", Arity: -4, Since: "3.0.0", Flags: Write | DenyOOM | Asking, ACL: ACLKeyspace | ACLDangerous, Internal: true,
		Syntax: "key ttl:int serialized-value [REPLACE] [ABSTTL] [IDLETIME=seconds:int] [FREQ=frequency:int]",
		Keys:   []KeySpec{keyAt(1, overwrites)},
	},
	{
		Name: "role", Arity: 1, Since: "2.8.12", Flags: NoScript | Loading | Stale | Fast, ACL: ACLAdmin | ACLDangerous,
	},
	{
		Name: "save", Arity: 1, Since: "1.0.0", Flags: Admin | NoScript | NoAsyncLoading | NoMulti,
	},
	{
		Name: "shutdown", Arity: -1, Since: "1.0.0", Flags: Admin | NoScript | Loading | Stale | NoMulti | AllowBusy,
		Syntax: "[save-selector(NOSAVE|SAVE)] [NOW] [FORCE] [ABORT]",
	},
	{
		Name: "slaveof", Arity: 3, Since: "1.0.0", Flags: Admin | NoScript | Stale | NoAsyncLoading,
		Syntax:          "args(host-port(host port:int)|no-one(NO ONE))",
		DeprecatedSince: "5.0.0", ReplacedBy: "REPLICAOF",
	},
	{
		Name: "slowlog", Arity: -2, Since: "2.2.12",
		Subcommands: slowlogSubcommands,
	},
	{
		Name: "swapdb", Arity: 3, Since: "4.0.0", Flags: Write | Fast, ACL: ACLKeyspace | ACLDangerous,
		Syntax: "index1:int index2:int",
	},
	{
		Name: "sync", Arity: 1, Since: "1.0.0", Flags: Admin | NoScript | NoAsyncLoading | NoMulti,
	},
	{
		Name: "time", Arity: 1, Since: "2.6.0", Flags: Loading | Stale | Fast,
		Tips: []string{outputVaries},
	},
}
