package commands

var pubsubCommands = []*Command{
	{
		Name: "psubscribe", Arity: -2, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Syntax: "pattern:pattern...",
	},
	{
		Name: "publish", Arity: 3, Since: "2.0.0", Flags: PubSub | Loading | Stale | Fast,
		Syntax: "channel message",
	},
	{
		Name: "pubsub", Arity: -2, Since: "2.8.0",
		Subcommands: pubsubSubcommands,
	},
	{
		Name: "punsubscribe", Arity: -1, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Syntax: "[pattern:pattern...]",
	},
	{
		Name: "spublish", Arity: 3, Since: "7.0.0", Flags: PubSub | Loading | Stale | Fast,
		Syntax: "shardchannel message",
		Keys:   []KeySpec{keyAt(1, KeyNotKey)},
	},
	{
		Name: "ssubscribe", Arity: -2, Since: "7.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Syntax: "shardchannel...",
		Keys:   []KeySpec{keysFrom(1, KeyNotKey)},
	},
	{
		Name: "subscribe", Arity: -2, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Syntax: "channel...",
	},
	{
		Name: "sunsubscribe", Arity: -1, Since: "7.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Syntax: "[shardchannel...]",
		Keys:   []KeySpec{keysFrom(1, KeyNotKey)},
	},
	{
		Name: "unsubscribe", Arity: -1, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Syntax: "[channel...]",
	},
}

var pubsubSubcommands = []*Command{
	{
		Name: "pubsub|channels", Arity: -2, Since: "2.8.0", Flags: PubSub | Loading | Stale,
		Syntax: "[pattern:pattern]",
	},
	{
		Name: "pubsub|help", Arity: 2, Since: "6.2.0", Flags: Loading | Stale,
	},
	{
		Name: "pubsub|numpat", Arity: 2, Since: "2.8.0", Flags: PubSub | Loading | Stale,
	},
	{
		Name: "pubsub|numsub", Arity: -2, Since: "2.8.0", Flags: PubSub | Loading | Stale,
		Syntax: "[channel...]",
	},
	{
		Name: "pubsub|shardchannels", Arity: -2, Since: "7.0.0", Flags: PubSub | Loading | Stale,
		Syntax: "[pattern:pattern]",
	},
	{
		Name: "pubsub|shardnumsub", Arity: -2, Since: "7.0.0", Flags: PubSub | Loading | Stale,
		Syntax: "[shardchannel...]",
	},
}
