package commands

var transactionCommands = []*Command{
	{
		Name: "discard", Arity: 1, Since: "2.0.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
		Summary:    "Abandons the open transaction.",
		Complexity: "O(commands queued)",
	},
	{
		Name: "exec", Arity: 1, Since: "1.2.0", Flags: NoScript | Loading | Stale | SkipSlowlog, ACL: ACLTransaction,
		Summary:    "Runs the open transaction as one atomic step.",
		Complexity: "That of the commands queued",
	},
	{
		Name: "multi", Arity: 1, Since: "1.2.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
		Summary:    "Opens a transaction, in which commands queue until EXEC.",
		Complexity: "O(1)",
	},
	{
		Name: "unwatch", Arity: 1, Since: "2.2.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
		Summary:    "Stops watching all keys.",
		Complexity: "O(keys watched)",
	},
	{
		Name: "watch", Arity: -2, Since: "2.2.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
		Summary:    "Makes the next EXEC fail if any of the keys changes first.",
		Complexity: "O(keys)",
		Syntax:     "key...",
		Keys:       []KeySpec{keysFrom(1, inspects)},
	},
}
