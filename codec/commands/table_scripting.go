package commands

var scriptingCommands = []*Command{
	{
		Name: "eval", Arity: -3, Since: "2.6.0", Flags: NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Syntax: "script numkeys:int [key...] [arg...]",
		Keys:   []KeySpec{keysCountedAt(2, exchanges)},
	},
	{
		Name: "eval_ro", Arity: -3, Since: "7.0.0", Flags: ReadOnly | NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Syntax: "script numkeys:int [key...] [arg...]",
		Keys:   []KeySpec{keysCountedAt(2, reads)},
	},
	{
		Name: "evalsha", Arity: -3, Since: "2.6.0", Flags: NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Syntax: "sha1 numkeys:int [key...] [arg...]",
		Keys:   []KeySpec{keysCountedAt(2, exchanges)},
	},
	{
		Name: "evalsha_ro", Arity: -3, Since: "7.0.0", Flags: ReadOnly | NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Syntax: "sha1 numkeys:int [key...] [arg...]",
		Keys:   []KeySpec{keysCountedAt(2, reads)},
	},
	{
		Name: "fcall", Arity: -3, Since: "7.0.0", Flags: NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Syntax: "function numkeys:int [key...] [arg...]",
		Keys:   []KeySpec{keysCountedAt(2, exchanges)},
	},
	{
		Name: "fcall_ro", Arity: -3, Since: "7.0.0", Flags: ReadOnly | NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Syntax: "function numkeys:int [key...] [arg...]",
		Keys:   []KeySpec{keysCountedAt(2, reads)},
	},
	{
		Name: "function", Arity: -2, Since: "7.0.0",
		Subcommands: functionSubcommands,
	},
	{
		Name: "script", Arity: -2, Since: "2.6.0",
		Subcommands: scriptSubcommands,
	},
}

var functionSubcommands = []*Command{
	{
		Name: "function|delete", Arity: 3, Since: "7.0.0", Flags: Write | NoScript, ACL: ACLScripting,
		Syntax: "library-name",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|dump", Arity: 2, Since: "7.0.0", Flags: NoScript, ACL: ACLScripting,
	},
	{
		Name: "function|flush", Arity: -2, Since: "7.0.0", Flags: Write | NoScript, ACL: ACLScripting,
		Syntax: "[flush-type(ASYNC|SYNC)]",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|help", Arity: 2, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLScripting,
	},
	{
		Name: "function|kill", Arity: 2, Since: "7.0.0", Flags: NoScript | AllowBusy, ACL: ACLScripting,
		Tips: []string{toAllShards, mergeOneOK},
	},
	{
		Name: "function|list", Arity: -2, Since: "7.0.0", Flags: NoScript, ACL: ACLScripting,
		Syntax: "[LIBRARYNAME=library-name-pattern] [WITHCODE]",
		Tips:   []string{orderVaries},
	},
	{
		Name: "function|load", Arity: -3, Since: "7.0.0", Flags: Write | DenyOOM | NoScript, ACL: ACLScripting,
		Syntax: "[REPLACE] function-code",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|restore", Arity: -3, Since: "7.0.0", Flags: Write | DenyOOM | NoScript, ACL: ACLScripting,
		Syntax: "serialized-value [policy(FLUSH|APPEND|REPLACE)]",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|stats", Arity: 2, Since: "7.0.0", Flags: NoScript | AllowBusy, ACL: ACLScripting,
		Tips: []string{outputVaries, toAllShards, mergeSpecial},
	},
}

var scriptSubcommands = []*Command{
	{
		Name: "script|debug", Arity: 3, Since: "3.2.0", Flags: NoScript, ACL: ACLScripting,
		Syntax: "mode(YES|SYNC|NO)",
	},
	{
		Name: "script|exists", Arity: -3, Since: "2.6.0", Flags: NoScript, ACL: ACLScripting,
		Syntax: "sha1...",
		Tips:   []string{toAllShards, mergeAnd},
	},
	{
		Name: "script|flush", Arity: -2, Since: "2.6.0", Flags: NoScript, ACL: ACLScripting,
		Syntax: "[flush-type(ASYNC|SYNC)]",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "script|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLScripting,
	},
	{
		Name: "script|kill", Arity: 2, Since: "2.6.0", Flags: NoScript | AllowBusy, ACL: ACLScripting,
		Tips: []string{toAllShards, mergeOneOK},
	},
	{
		Name: "script|load", Arity: 3, Since: "2.6.0", Flags: NoScript | Stale, ACL: ACLScripting,
		Syntax: "script",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
}
