package commands

var aclSubcommands = []*Command{
	{
		Name: "acl|cat", Arity: -2, Since: "6.0.0", Flags: NoScript | Loading | Stale,
		Summary:    "Lists the command categories, or the commands in one.",
		Complexity: "O(commands)",
		Syntax:     "[category]",
	},
	{
		Name: "acl|deluser", Arity: -3, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Drops users and closes their connections.",
		Complexity: "O(users named + connections)",
		Syntax:     "username...",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "acl|dryrun", Arity: -4, Since: "7.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Tells whether a user could run a command, without running it.",
		Complexity: "O(the user's rules)",
		Syntax:     "username command [arg...]",
	},
	{
		Name: "acl|genpass", Arity: -2, Since: "6.0.0", Flags: NoScript | Loading | Stale,
		Summary:    "Makes up a random password.",
		Complexity: "O(1)",
		Syntax:     "[bits:int]",
	},
	{
		Name: "acl|getuser", Arity: 3, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Describes a user's rights.",
		Complexity: "O(the user's rules)",
		Syntax:     "username",
	},
	{
		Name: "acl|help", Arity: 2, Since: "6.0.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of ACL.",
		Complexity: "O(1)",
	},
	{
		Name: "acl|list", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Gives every user as a line of an ACL file.",
		Complexity: "O(rules)",
	},
	{
		Name: "acl|load", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Replaces all users with those in the ACL file.",
		Complexity: "O(rules)",
	},
	{
		Name: "acl|log", Arity: -2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Shows or clears the record of recent refusals.",
		Complexity: "O(entries returned)",
		Syntax:     "[operation(count:int|RESET)]",
	},
	{
		Name: "acl|save", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Writes all users to the ACL file.",
		Complexity: "O(rules)",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "acl|setuser", Arity: -3, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Applies rules to a user, adding the user if new.",
		Complexity: "O(rules given)",
		Syntax:     "username [rule...]",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "acl|users", Arity: 2, Since: "6.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Lists the user names.",
		Complexity: "O(users)",
	},
	{
		Name: "acl|whoami", Arity: 2, Since: "6.0.0", Flags: NoScript | Loading | Stale,
		Summary:    "Names this connection's user.",
		Complexity: "O(1)",
	},
}

var commandSubcommands = []*Command{
	{
		Name: "command|count", Arity: 2, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Counts the commands.",
		Complexity: "O(1)",
	},
	{
		Name: "command|docs", Arity: -2, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Gives the summary and syntax of some or all commands.",
		Complexity: "O(commands described)",
		Syntax:     "[command-name...]",
		Tips:       []string{orderVaries},
	},
	{
		Name: "command|getkeys", Arity: -3, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Picks out the keys in a request.",
		Complexity: "O(arguments)",
		Syntax:     "command [arg...]",
	},
	{
		Name: "command|getkeysandflags", Arity: -3, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Picks out the keys in a request and says how each is used.",
		Complexity: "O(arguments)",
		Syntax:     "command [arg...]",
	},
	{
		Name: "command|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Lists the subcommands of COMMAND.",
		Complexity: "O(1)",
	},
	{
		Name: "command|info", Arity: -2, Since: "2.8.13", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Gives the arity, flags and key positions of some or all commands.",
		Complexity: "O(commands described)",
		Syntax:     "[command-name...]",
		Tips:       []string{orderVaries},
	},
	{
		Name: "command|list", Arity: -2, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Lists the command names, with an optional filter.",
		Complexity: "O(commands)",
		Syntax:     "[FILTERBY=filterby(MODULE=module-name|ACLCAT=category|PATTERN=pattern:pattern)]",
		Tips:       []string{orderVaries},
	},
}

var configSubcommands = []*Command{
	{
		Name: "config|get", Arity: -3, Since: "2.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Reads the settings that fit any of the patterns.",
		Complexity: "O(settings * patterns)",
		Syntax:     "parameter...",
	},
	{
		Name: "config|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of CONFIG.",
		Complexity: "O(1)",
	},
	{
		Name: "config|resetstat", Arity: 2, Since: "2.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Zeroes the counters that INFO reports.",
		Complexity: "O(1)",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "config|rewrite", Arity: 2, Since: "2.8.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Brings the configuration file into line with the running settings.",
		Complexity: "O(settings)",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "config|set", Arity: -4, Since: "2.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Changes settings, either all of those given or none.",
		Complexity: "O(settings named)",
		Syntax:     "data(parameter value)...",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
}

var latencySubcommands = []*Command{
	{
		Name: "latency|doctor", Arity: 2, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Explains the recorded delays in prose.",
		Complexity: "O(events)",
		Tips:       []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|graph", Arity: 3, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Draws an event's recorded delays as text.",
		Complexity: "O(samples)",
		Syntax:     "event",
		Tips:       []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|help", Arity: 2, Since: "2.8.13", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of LATENCY.",
		Complexity: "O(1)",
	},
	{
		Name: "latency|histogram", Arity: -2, Since: "7.0.0", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Gives the distribution of each command's running time.",
		Complexity: "O(commands described)",
		Syntax:     "[command...]",
		Tips:       []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|history", Arity: 3, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Lists an event's recorded delays.",
		Complexity: "O(samples)",
		Syntax:     "event",
		Tips:       []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|latest", Arity: 2, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Gives each event's latest and worst delay.",
		Complexity: "O(events)",
		Tips:       []string{outputVaries, toAllNodes, mergeSpecial},
	},
	{
		Name: "latency|reset", Arity: -2, Since: "2.8.13", Flags: Admin | NoScript | Loading | Stale,
		Summary:    "Forgets the recorded delays of some or all events.",
		Complexity: "O(events)",
		Syntax:     "[event...]",
		Tips:       []string{toAllNodes, mergeSum},
	},
}

var memorySubcommands = []*Command{
	{
		Name: "memory|doctor", Arity: 2, Since: "4.0.0",
		Summary:    "Explains any trouble with memory in prose.",
		Complexity: "O(1)",
		Tips:       []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "memory|help", Arity: 2, Since: "4.0.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of MEMORY.",
		Complexity: "O(1)",
	},
	{
		Name: "memory|malloc-stats", Arity: 2, Since: "4.0.0",
		Summary:    "Gives the allocator's own report.",
		Complexity: "O(size classes)",
		Tips:       []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "memory|purge", Arity: 2, Since: "4.0.0",
		Summary:    "Returns unused memory to the operating system.",
		Complexity: "O(free pages)",
		Tips:       []string{toAllShards, mergeAllOK},
	},
	{
		Name: "memory|stats", Arity: 2, Since: "4.0.0",
		Summary:    "Breaks down the memory in use.",
		Complexity: "O(databases)",
		Tips:       []string{outputVaries, toAllShards, mergeSpecial},
	},
	{
		Name: "memory|usage", Arity: -3, Since: "4.0.0", Flags: ReadOnly,
		Summary:    "Estimates the bytes that a key and its value occupy.",
		Complexity: "O(samples)",
		Syntax:     "key [SAMPLES=count:int]",
		Keys:       []KeySpec{keyAt(2, inspects)},
	},
}

var moduleSubcommands = []*Command{
	{
		Name: "module|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of MODULE.",
		Complexity: "O(1)",
	},
	{
		Name: "module|list", Arity: 2, Since: "4.0.0", Flags: Admin | NoScript,
		Summary:    "Describes the loaded modules.",
		Complexity: "O(modules)",
		Tips:       []string{orderVaries},
	},
	{
		Name: "module|load", Arity: -3, Since: "4.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Summary:    "Loads a module from a shared library.",
		Complexity: "That of the module's start-up",
		Syntax:     "path [arg...]",
	},
	{
		Name: "module|loadex", Arity: -3, Since: "7.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Summary:    "Loads a module from a shared library, with settings.",
		Complexity: "That of the module's start-up",
		Syntax:     "path [CONFIG=configs(name value),...] [ARGS=args...]",
	},
	{
		Name: "module|unload", Arity: 3, Since: "4.0.0", Flags: Admin | NoScript | NoAsyncLoading,
		Summary:    "Removes a loaded module.",
		Complexity: "That of the module's shutdown",
		Syntax:     "name",
	},
}

var slowlogSubcommands = []*Command{
	{
		Name: "slowlog|get", Arity: -2, Since: "2.2.12", Flags: Admin | Loading | Stale,
		Summary:    "Lists the latest slow commands.",
		Complexity: "O(entries returned)",
		Syntax:     "[count:int]",
		Tips:       []string{toAllNodes, outputVaries},
	},
	{
		Name: "slowlog|help", Arity: 2, Since: "6.2.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of SLOWLOG.",
		Complexity: "O(1)",
	},
	{
		Name: "slowlog|len", Arity: 2, Since: "2.2.12", Flags: Admin | Loading | Stale,
		Summary:    "Counts the recorded slow commands.",
		Complexity: "O(1)",
		Tips:       []string{toAllNodes, mergeSum, outputVaries},
	},
	{
		Name: "slowlog|reset", Arity: 2, Since: "2.2.12", Flags: Admin | Loading | Stale,
		Summary:    "Forgets the recorded slow commands.",
		Complexity: "O(entries)",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
}
