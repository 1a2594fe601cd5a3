package commands

var scriptingCommands = []*Command{
	{
		Name: "eval", Arity: -3, Since: "2.6.0", Flags: NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Summary:    "Runs the Lua script given.",
		Complexity: "That of the script",
		Syntax:     "script numkeys:int [key...] [arg...]",
		Keys:       []KeySpec{keysCountedAt(2, exchanges)},
	},
	{
		Name: "eval_ro", Arity: -3, Since: "7.0.0", Flags: ReadOnly | NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Summary:    "Runs the Lua script given, forbidding it to write.",
		Complexity: "That of the script",
		Syntax:     "script numkeys:int [key...] [arg...]",
		Keys:       []KeySpec{keysCountedAt(2, reads)},
	},
	{
		Name: "evalsha", Arity: -3, Since: "2.6.0", Flags: NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Summary:    "Runs a cached Lua script, named by its SHA-1.",
		Complexity: "That of the script",
		Syntax:     "sha1 numkeys:int [key...] [arg...]",
		Keys:       []KeySpec{keysCountedAt(2, exchanges)},
	},
	{
		Name: "evalsha_ro", Arity: -3, Since: "7.0.0", Flags: ReadOnly | NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Summary:    "Runs a cached Lua script, forbidding it to write.",
		Complexity: "That of the script",
		Syntax:     "sha1 numkeys:int [key...] [arg...]",
		Keys:       []KeySpec{keysCountedAt(2, reads)},
	},
	{
		Name: "fcall", Arity: -3, Since: "7.0.0", Flags: NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Summary:    "Runs a function from a loaded library.",
		Complexity: "That of the function",
		Syntax:     "function numkeys:int [key...] [arg...]",
		Keys:       []KeySpec{keysCountedAt(2, exchanges)},
	},
	{
		Name: "fcall_ro", Arity: -3, Since: "7.0.0", Flags: ReadOnly | NoScript | Stale | SkipMonitor | NoMandatoryKeys, ACL: ACLScripting,
		Summary:    "Runs a function that is declared not to write.",
		Complexity: "That of the function",
		Syntax:     "function numkeys:int [key...] [arg...]",
		Keys:       []KeySpec{keysCountedAt(2, reads)},
	},
	{
		Name: "function", Arity: -2, Since: "7.0.0",
		Summary:     "Holds the subcommands that manage function libraries.",
		Subcommands: functionSubcommands,
	},
	{
		Name: "script", Arity: -2, Since: "2.6.0",
		Summary:     "Holds the subcommands that manage cached scripts.",
		Subcommands: scriptSubcommands,
	},
}

var functionSubcommands = []*Command{
	{
		Name: "function|delete", Arity: 3, Since: "7.0.0", Flags: Write | NoScript, ACL: ACLScripting,
		Summary:    "Drops a library.",
		Complexity: "O(its functions)",
		Syntax:     "library-name",
		Tips:       []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|dump", Arity: 2, Since: "7.0.0", Flags: NoScript, ACL: ACLScripting,
		Summary:    "Encodes all libraries for FUNCTION RESTORE.",
		Complexity: "O(size of the libraries)",
	},
	{
		Name: "function|flush", Arity: -2, Since: "7.0.0", Flags: Write | NoScript, ACL: ACLScripting,
		Summary:    "Drops every library.",
		Complexity: "O(functions)",
		Syntax:     "[flush-type(ASYNC|SYNC)]",
		Tips:       []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|help", Arity: 2, Since: "7.0.0", Flags: Loading | Stale, ACL: ACLScripting,
		Summary:    "Lists the subcommands of FUNCTION.",
		Complexity: "O(1)",
	},
	{
		Name: "function|kill", Arity: 2, Since: "7.0.0", Flags: NoScript | AllowBusy, ACL: ACLScripting,
		Summary:    "Stops the running function, provided it has not written.",
		Complexity: "O(1)",
		Tips:       []string{toAllShards, mergeOneOK},
	},
	{
		Name: "function|list", Arity: -2, Since: "7.0.0", Flags: NoScript, ACL: ACLScripting,
		Summary:    "Describes the libraries and their functions.",
		Complexity: "O(functions)",
		Syntax:     "[LIBRARYNAME=library-name-pattern] [WITHCODE]",
		Tips:       []string{orderVaries},
	},
	{
		Name: "function|load", Arity: -3, Since: "7.0.0", Flags: Write | DenyOOM | NoScript, ACL: ACLScripting,
		Summary:    "Compiles a library and registers its functions.",
		Complexity: "O(size of the code)",
		Syntax:     "[REPLACE] function-code",
		Tips:       []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|restore", Arity: -3, Since: "7.0.0", Flags: Write | DenyOOM | NoScript, ACL: ACLScripting,
		Summary:    "Loads libraries from what FUNCTION DUMP gave.",
		Complexity: "O(size of the libraries)",
		Syntax:     "serialized-value [policy(FLUSH|APPEND|REPLACE)]",
		Tips:       []string{toAllShards, mergeAllOK},
	},
	{
		Name: "function|stats", Arity: 2, Since: "7.0.0", Flags: NoScript | AllowBusy, ACL: ACLScripting,
		Summary:    "Shows the running function and how many are loaded.",
		Complexity: "O(1)",
		Tips:       []string{outputVaries, toAllShards, mergeSpecial},
	},
}

var scriptSubcommands = []*Command{
	{
		Name: "script|debug", Arity: 3, Since: "3.2.0", Flags: NoScript, ACL: ACLScripting,
		Summary:    "Turns the Lua debugger on or off for this connection.",
		Complexity: "O(1)",
		Syntax:     "mode(YES|SYNC|NO)",
	},
	{
		Name: "script|exists", Arity: -3, Since: "2.6.0", Flags: NoScript, ACL: ACLScripting,
		Summary:    "Tells which scripts are cached.",
		Complexity: "O(digests named)",
		Syntax:     "sha1...",
		Tips:       []string{toAllShards, mergeAnd},
	},
	{
		Name: "script|flush", Arity: -2, Since: "2.6.0", Flags: NoScript, ACL: ACLScripting,
		Summary:    "Empties the script cache.",
		Complexity: "O(scripts)",
		Syntax:     "[flush-type(ASYNC|SYNC)]",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "script|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLScripting,
		Summary:    "Lists the subcommands of SCRIPT.",
		Complexity: "O(1)",
	},
	{
		Name: "script|kill", Arity: 2, Since: "2.6.0", Flags: NoScript | AllowBusy, ACL: ACLScripting,
		Summary:    "Stops the running script, provided it has not written.",
		Complexity: "O(1)",
		Tips:       []string{toAllShards, mergeOneOK},
	},
	{
		Name: "script|load", Arity: 3, Since: "2.6.0", Flags: NoScript | Stale, ACL: ACLScripting,
		Summary:    "Caches a script without running it and gives its SHA-1.",
		Complexity: "O(size of the script)",
		Syntax:     "script",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
}
