package commands

var connectionCommands = []*Command{
	{
		Name: "auth", Arity: -2, Since: "1.0.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		Syntax: "[username] password",
	},
	{
		Name: "client", Arity: -2, Since: "2.4.0",
		Subcommands: clientSubcommands,
	},
	{
		Name: "echo", Arity: 2, Since: "1.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
		Syntax: "message",
	},
	{
		Name: "hello", Arity: -1, Since: "6.0.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		Syntax: "[arguments(protover:int [AUTH=auth(username password)] [SETNAME=clientname])]",
	},
	{
		Name: "ping", Arity: -1, Since: "1.0.0", Flags: Fast, ACL: ACLConnection,
		Syntax: "[message]",
		Tips:   []string{toAllShards, mergeAllOK},
	},
	{
		Name: "quit", Arity: -1, Since: "1.0.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
		DeprecatedSince: "7.2.0", ReplacedBy: "closing the socket",
	},
	{
		Name: "reset", Arity: 1, Since: "6.2.0", Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, ACL: ACLConnection,
	},
	{
		Name: "select", Arity: 2, Since: "1.0.0", Flags: Loading | Stale | Fast, ACL: ACLConnection,
		Syntax: "index:int",
	},
}

var clientSubcommands = []*Command{
	{
		Name: "client|caching", Arity: 3, Since: "6.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "mode(YES|NO)",
	},
	{
		Name: "client|getname", Arity: 2, Since: "2.6.9", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "client|getredir", Arity: 2, Since: "6.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "client|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "client|id", Arity: 2, Since: "5.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "client|info", Arity: 2, Since: "6.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Tips: []string{outputVaries},
	},
	{
		Name: "client|kill", Arity: -3, Since: "2.4.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "filter(old-format|new-format([ID=client-id:int]|[TYPE=client-type(NORMAL|MASTER|SLAVE|REPLICA|" +
			"PUBSUB)]|[USER=username]|[ADDR=addr]|[LADDR=laddr]|[SKIPME=skipme(YES|NO)]|" +
			"[MAXAGE=maxage:int])...)",
	},
	{
		Name: "client|list", Arity: -2, Since: "2.4.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "[TYPE=client-type(NORMAL|MASTER|REPLICA|PUBSUB)] [ID=client-id:int...]",
		Tips:   []string{outputVaries},
	},
	{
		Name: "client|no-evict", Arity: 3, Since: "7.0.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "enabled(ON|OFF)",
	},
	{
		Name: "client|no-touch", Arity: 3, Since: "7.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "enabled(ON|OFF)",
	},
	{
		Name: "client|pause", Arity: -3, Since: "3.0.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "timeout:int [mode(WRITE|ALL)]",
	},
	{
		Name: "client|reply", Arity: 3, Since: "3.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "action(ON|OFF|SKIP)",
	},
	{
		Name: "client|setinfo", Arity: 4, Since: "7.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "attr(LIB-NAME=libname|LIB-VER=libver)",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "client|setname", Arity: 3, Since: "2.6.9", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "connection-name",
		Tips:   []string{toAllNodes, mergeAllOK},
	},
	{
		Name: "client|tracking", Arity: -3, Since: "6.0.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "status(ON|OFF) [REDIRECT=client-id:int] [PREFIX=prefix,...] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
	},
	{
		Name: "client|trackinginfo", Arity: 2, Since: "6.2.0", Flags: NoScript | Loading | Stale, ACL: ACLConnection,
	},
	{
		Name: "client|unblock", Arity: -3, Since: "5.0.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
		Syntax: "client-id:int [unblock-type(TIMEOUT|ERROR)]",
	},
	{
		Name: "client|unpause", Arity: 2, Since: "6.2.0", Flags: Admin | NoScript | Loading | Stale, ACL: ACLConnection,
	},
}
