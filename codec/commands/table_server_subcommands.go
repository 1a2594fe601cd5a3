package commands

var aclSubcommands = []*Command{
	{
		Name: "acl|cat", Arity: -2, Since: "6.0.0", Flags: NoScript | Loading | Stale,
		Syntax: "[category]",
	},
	{
		Name: "acl|deluser", Arity: -3, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "username...",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "acl|dryrun", Arity: -4, Since: "7.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "username command [arg...]",
	},
	{
		Name: "acl|genpass", Arity: -2, Since: "6.0.0", Flags: NoScript | Loading | Stale,
		Syntax: "[bits:int]",
	},
	{
		Name: "acl|getuser", Arity: 3, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "username",
	},
	{
		Name: "acl|help", Arity: 2, Since: "6.0.0", Flags: Loading | Stale,
	},
	{
		Name: "acl|list", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
	},
	{
		Name: "acl|load", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
	},
	{
		Name: "acl|log", Arity: -2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "[operation(count:int|RESET)]",
	},
	{
		Name: "acl|save", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Tips: []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "acl|setuser", Arity: -3, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "username [rule...]",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "acl|users", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
	},
	{
		Name: "acl|whoami", Arity: 2, Since: "6.0.0", Flags: NoScript | Loading | Stale,
	},
}

var commandSubcommands = []*Command{
	{
		Name: "command|count", Arity: 2, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "command|docs", Arity: -2, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Syntax: "[command-name...]",
		Tips:   []string{orderVaries},
	},
	{
		Name: "command|getkeys", Arity: -3, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
		Syntax: "command [arg...]",
	},
	{
		Name: "command|getkeysandflags", Arity: -3, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Syntax: "command [arg...]",
	},
	{
		Name: "command|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "command|info", Arity: -2, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
		Syntax: "[command-name...]",
		Tips:   []string{orderVaries},
	},
	{
		Name: "command|list", Arity: -2, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Syntax: "[FILTERBY=filterby(MODULE=module-name|ACLCAT=category|PATTERN=pattern:pattern)]",
		Tips:   []string{orderVaries},
	},
}

var configSubcommands = []*Command{
	{
		Name: "config|get", Arity: -3, Since: "2.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "parameter...",
	},
	{
		Name: "config|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale,
	},
	{
		Name: "config|resetstat", Arity: 2, Since: "2.0.0", Flags: Admin | NoScript | Loading | Stale,
		Tips: []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "config|rewrite", Arity: 2, Since: "2.8.0", Flags: Admin | NoScript | Loading | Stale,
		Tips: []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "config|set", Arity: -4, Since: "2.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "data(parameter value)...",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
}

var latencySubcommands = []*Command{
	{
		Name: "latency|doctor", Arity: 2, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Tips: []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|graph", Arity: 3, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "event",
		Tips:   []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|help", Arity: 2, Since: "2.8.13", Flags: Loading | Stale,
	},
	{
		Name: "latency|histogram", Arity: -2, Since: "7.0.0", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "[command...]",
		Tips:   []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|history", Arity: 3, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "event",
		Tips:   []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|latest", Arity: 2, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Tips: []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|reset", Arity: -2, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Syntax: "[event...]",
		Tips:   []string{toAllNodes, mergeSum},
	},
}

var memorySubcommands = []*Command{
	{
		Name: "memory|doctor", Arity: 2, Since: "4.0.0",
		Tips: []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "memory|help", Arity: 2, Since: "4.0.0", Flags: Loading | Stale,
	},
	{
		Name: "memory|malloc-stats", Arity: 2, Since: "4.0.0",
		Tips: []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "memory|purge", Arity: 2, Since: "4.0.0",
		Tips: []string{toAllShards, mergeAllOK},
	},
	{
		Name: "memory|stats", Arity: 2, Since: "4.0.0",
		Tips: []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "memory|usage", Arity: -3, Since: "4.0.0", Flags: ReadOnly,
		Syntax: "key [SAMPLES=count:int]",
		Keys:   []KeySpec{keyAt(2, inspects)},
	},
}

var moduleSubcommands = []*Command{
	{
		Name: "module|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale,
	},
	{
		Name: "module|list", Arity: 2, Since: "4.0.0", Flags: Admin | NoScript,
		Tips: []string{orderVaries},
	},
	{
		Name: "module|load", Arity: -3, Since: "4.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Syntax: "path [arg...]",
	},
	{
		Name: "module|loadex", Arity: -3, Since: "7.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Syntax: "path [CONFIG=configs(name value),...] [ARGS=args...]",
	},
	{
		Name: "module|unload", Arity: 3, Since: "4.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Syntax: "name",
	},
}

var slowlogSubcommands = []*Command{
	{
		Name: "slowlog|get", Arity: -2, Since: "2.2.12", Flags: Admin | Loading | Stale,
		Syntax: "[count:int]",
		Tips:   []string{toAllNodes, outputVaries},
	},
	{
		Name: "slowlog|help", Arity: 2, Since: "6.2.0", Flags: Loading | Stale,
	},
	{
		Name: "slowlog|len", Arity: 2, Since: "2.2.12", Flags: Admin | Loading | Stale,
		Tips: []string{toAllNodes, mergeSum, outputVaries},
	},
	{
		Name: "slowlog|reset", Arity: 2, Since: "2.2.12", Flags: Admin | Loading | Stale,
		Tips: []string{toAllNodes, mergeAllOK},
	},
}
