package commands

var connectionCommands = []*Command{
	{
		Name: "auth", Arity: -2, Since: "1.0.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		Summary:    "Logs this connection in.",
		Complexity: "O(the user's passwords)",
		Syntax:     "[username] password",
	},
	{
		Name: "client", Arity: -2, Since: "2.4.0",
		Summary:     "Holds the subcommands that concern connections.",
		Subcommands: clientSubcommands,
	},
	{
		Name: "echo", Arity: 2, Since: "1.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
		Summary:    "Sends its argument back.",
		Complexity: "O(1)",
		Syntax:     "message",
	},
	{
		Name: "hello", Arity: -1, Since: "6.0.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		Summary:    "Chooses the protocol version, can log in, and describes the server.",
		Complexity: "O(1)",
		Syntax:     "[arguments(protover:int [AUTH=auth(username password)] [SETNAME=clientname])]",
	},
	{
		Name: "ping", Arity: -1, Since: "1.0.0", Flags: Fast, ACL: ACLConnection,
		Summary:    "Answers PONG, or with its argument.",
		Complexity: "O(1)",
		Syntax:     "[message]",
		Tips:       []string{toAllShards, mergeAllOK},
	},
	{
		Name: "quit", Arity: -1, Since: "1.0.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		Summary:         "Closes this connection once its replies are sent.",
		Complexity:      "O(1)",
		DeprecatedSince: "7.2.0", ReplacedBy: "closing the socket",
	},
	{
		Name: "reset", Arity: 1, Since: "6.2.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		Summary:    "Puts this connection back as it was when it opened.",
		Complexity: "O(1)",
	},
	{
		Name: "select", Arity: 2, Since: "1.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
		Summary:    "Switches this connection to another database.",
		Complexity: "O(1)",
		Syntax:     "index:int",
	},
}

var clientSubcommands = []*Command{
	{
		Name: "client|caching", Arity: 3, Since: "6.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Decides whether the next command's keys are tracked.",
		Complexity: "O(1)",
		Syntax:     "mode(YES|NO)",
	},
	{
		Name: "client|getname", Arity: 2, Since: "2.6.9", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Reads this connection's name.",
		Complexity: "O(1)",
	},
	{
		Name: "client|getredir", Arity: 2, Since: "6.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Tells which connection receives this one's invalidations.",
		Complexity: "O(1)",
	},
	{
		Name: "client|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLConnection,
		Summary:    "Lists the subcommands of CLIENT.",
		Complexity: "O(1)",
	},
	{
		Name: "client|id", Arity: 2, Since: "5.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Reads this connection's ID.",
		Complexity: "O(1)",
	},
	{
		Name: "client|info", Arity: 2, Since: "6.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Describes this connection.",
		Complexity: "O(1)",
		Tips:       []string{outputVaries},
	},
	{
		Name: "client|kill", Arity: -3, Since: "2.4.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Closes the connections that fit a filter.",
		Complexity: "O(connections)",
		Syntax: "filter(old-format|" +
			"new-format([ID=client-id:int]|[TYPE=client-type(NORMAL|MASTER|SLAVE|REPLICA|PUBSUB)]|" +
			"[USER=username]|[ADDR=addr]|[LADDR=laddr]|[SKIPME=skipme(YES|NO)]|[MAXAGE=maxage:int])...)",
	},
	{
		Name: "client|list", Arity: -2, Since: "2.4.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Describes each connection.",
		Complexity: "O(connections)",
		Syntax:     "[TYPE=client-type(NORMAL|MASTER|REPLICA|PUBSUB)] [ID=client-id:int...]",
		Tips:       []string{outputVaries},
	},
	{
		Name: "client|no-evict", Arity: 3, Since: "7.0.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Exempts this connection from being closed to save memory.",
		Complexity: "O(1)",
		Syntax:     "enabled(ON|OFF)",
	},
	{
		Name: "client|no-touch", Arity: 3, Since: "7.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Stops this connection's commands from marking keys as used.",
		Complexity: "O(1)",
		Syntax:     "enabled(ON|OFF)",
	},
	{
		Name: "client|pause", Arity: -3, Since: "3.0.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Holds back all commands, or only writes, for a time.",
		Complexity: "O(1)",
		Syntax:     "timeout:int [mode(WRITE|ALL)]",
	},
	{
		Name: "client|reply", Arity: 3, Since: "3.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Turns this connection's replies off or on, or skips one.",
		Complexity: "O(1)",
		Syntax:     "action(ON|OFF|SKIP)",
	},
	{
		Name: "client|setinfo", Arity: 4, Since: "7.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Records the name or version of this connection's client library.",
		Complexity: "O(1)",
		Syntax:     "attr(LIB-NAME=libname|LIB-VER=libver)",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "client|setname", Arity: 3, Since: "2.6.9", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Names this connection.",
		Complexity: "O(1)",
		Syntax:     "connection-name",
		Tips:       []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "client|tracking", Arity: -3, Since: "6.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Turns invalidation messages for a client-side cache on or off.",
		Complexity: "O(prefixes)",
		Syntax:     "status(ON|OFF) [REDIRECT=client-id:int] [PREFIX=prefix,...] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
	},
	{
		Name: "client|trackinginfo", Arity: 2, Since: "6.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Shows this connection's tracking options.",
		Complexity: "O(prefixes)",
	},
	{
		Name: "client|unblock", Arity: -3, Since: "5.0.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Ends another connection's wait in a blocking command.",
		Complexity: "O(1)",
		Syntax:     "client-id:int [unblock-type(TIMEOUT|ERROR)]",
	},
	{
		Name: "client|unpause", Arity: 2, Since: "6.2.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Summary:    "Ends a CLIENT PAUSE early.",
		Complexity: "O(connections held back)",
	},
}
