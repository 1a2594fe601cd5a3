package commands

var hyperloglogCommands = []*Command{
	{
		Name: "pfadd", Arity: -2, Since: "2.8.9", Flags: Write | DenyOOM | Fast, ACL: ACLHyperLogLog,
		Summary:    "Records elements in a HyperLogLog.",
		Complexity: "O(elements)",
		Syntax:     "key [element...]",
		Keys:       []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "pfcount", Arity: -2, Since: "2.8.9", Flags: ReadOnly, ACL: ACLHyperLogLog,
		Summary:    "Estimates how many distinct elements the HyperLogLogs have seen between them.",
		Complexity: "O(keys)",
		Syntax:     "key...",
		Keys:       []KeySpec{keysFrom(1, refreshes)},
	},
	{
		Name: "pfdebug", Arity: 3, Since: "2.8.9", Flags: Write | DenyOOM | Admin, ACL: ACLHyperLogLog, Internal: true,
		Summary:    "Shows or converts the inner form of a HyperLogLog.",
		Complexity: "O(registers)",
		Syntax:     "subcommand key",
		Keys:       []KeySpec{keyAt(2, refreshes)},
	},
	{
		Name: "pfmerge", Arity: -2, Since: "2.8.9", Flags: Write | DenyOOM, ACL: ACLHyperLogLog,
		Summary:    "Folds HyperLogLogs into one that has seen all their elements.",
		Complexity: "O(keys)",
		Syntax:     "destkey:key [sourcekey:key1...]",
		Keys:       []KeySpec{keyAt(1, accumulates), keysFrom(2, reads)},
	},
	{
		Name: "pfselftest", Arity: 1, Since: "2.8.9", Flags: Admin, ACL: ACLHyperLogLog, Internal: true,
		Summary:    "Checks the server's HyperLogLog arithmetic.",
		Complexity: "Fixed, but long",
	},
}
