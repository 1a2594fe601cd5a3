package commands

var transactionCommands = []*Command{
	{
		Name: "discard", Arity: 1, Since: "2.0.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
	},
	{
		Name: "exec", Arity: 1, Since: "1.2.0", Flags: NoScript | Loading | Stale | SkipSlowlog, ACL: ACLTransaction,
	},
	{
		Name: "multi", Arity: 1, Since: "1.2.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
	},
	{
		Name: "unwatch", Arity: 1, Since: "2.2.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
	},
	{
		Name: "watch", Arity: -2, Since: "2.2.0", Flags: NoScript | Loading | Stale | Fast | AllowBusy, ACL: ACLTransaction,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, inspects)},
	},
}
