package commands

var pubsubCommands = []*Command{
	{
		Name: "psubscribe", Arity: -2, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Summary:    "Starts receiving from every channel that fits a pattern.",
		Complexity: "O(patterns named)",
		Syntax:     "pattern:pattern...",
	},
	{
		Name: "publish", Arity: 3, Since: "2.0.0", Flags: PubSub | Loading | Stale | Fast,
		Summary:    "Sends a message to a channel's subscribers on every node.",
		Complexity: "O(receivers + patterns subscribed)",
		Syntax:     "channel message",
	},
	{
		Name: "pubsub", Arity: -2, Since: "2.8.0",
		Summary:     "Holds the subcommands that describe subscriptions.",
		Subcommands: pubsubSubcommands,
	},
	{
		Name: "punsubscribe", Arity: -1, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Summary:    "Ends some or all pattern subscriptions.",
		Complexity: "O(patterns dropped)",
		Syntax:     "[pattern:pattern...]",
	},
	{
		Name: "spublish", Arity: 3, Since: "7.0.0", Flags: PubSub | Loading | Stale | Fast,
		Summary:    "Sends a message to a shard channel's subscribers within its shard.",
		Complexity: "O(receivers)",
		Syntax:     "shardchannel message",
		Keys:       []KeySpec{keyAt(1, KeyNotKey)},
	},
	{
		Name: "ssubscribe", Arity: -2, Since: "7.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Summary:    "Starts receiving from shard channels.",
		Complexity: "O(channels named)",
		Syntax:     "shardchannel...",
		Keys:       []KeySpec{keysFrom(1, KeyNotKey)},
	},
	{
		Name: "subscribe", Arity: -2, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Summary:    "Starts receiving from channels.",
		Complexity: "O(channels named)",
		Syntax:     "channel...",
	},
	{
		Name: "sunsubscribe", Arity: -1, Since: "7.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Summary:    "Ends some or all shard channel subscriptions.",
		Complexity: "O(channels dropped)",
		Syntax:     "[shardchannel...]",
		Keys:       []KeySpec{keysFrom(1, KeyNotKey)},
	},
	{
		Name: "unsubscribe", Arity: -1, Since: "2.0.0", Flags: PubSub | NoScript | Loading | Stale,
		Summary:    "Ends some or all channel subscriptions.",
		Complexity: "O(channels dropped)",
		Syntax:     "[channel...]",
	},
}

var pubsubSubcommands = []*Command{
	{
		Name: "pubsub|channels", Arity: -2, Since: "2.8.0", Flags: PubSub | Loading | Stale,
		Summary:    "Lists the channels that have subscribers here.",
		Complexity: "O(channels)",
		Syntax:     "[pattern:pattern]",
	},
	{
		Name: "pubsub|help", Arity: 2, Since: "6.2.0", Flags: Loading | Stale,
		Summary:    "Lists the subcommands of PUBSUB.",
		Complexity: "O(1)",
	},
	{
		Name: "pubsub|numpat", Arity: 2, Since: "2.8.0", Flags: PubSub | Loading | Stale,
		Summary:    "Counts the distinct patterns subscribed to here.",
		Complexity: "O(1)",
	},
	{
		Name: "pubsub|numsub", Arity: -2, Since: "2.8.0", Flags: PubSub | Loading | Stale,
		Summary:    "Counts each channel's subscribers here.",
		Complexity: "O(channels named)",
		Syntax:     "[channel...]",
	},
	{
		Name: "pubsub|shardchannels", Arity: -2, Since: "7.0.0", Flags: PubSub | Loading | Stale,
		Summary:    "Lists the shard channels that have subscribers here.",
		Complexity: "O(shard channels)",
		Syntax:     "[pattern:pattern]",
	},
	{
		Name: "pubsub|shardnumsub", Arity: -2, Since: "7.0.0", Flags: PubSub | Loading | Stale,
		Summary:    "Counts each shard channel's subscribers here.",
		Complexity: "O(channels named)",
		Syntax:     "[shardchannel...]",
	},
}
