package commands

var streamCommands = []*Command{
	{
		Name: "xack", Arity: -4, Since: "5.0.0", Flags: Write | Fast, ACL: ACLStream,
		Summary:    "Marks entries as handled, so that they are no longer pending in a group.",
		Complexity: "O(IDs named)",
		Syntax:     "key group id...",
		Keys:       []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "xadd", Arity: -5, Since: "5.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLStream,
		Summary:    "Puts an entry at the end of a stream, and can trim the start.",
		Complexity: "O(1 + entries trimmed)",
		Syntax: "key [NOMKSTREAM] [trim(strategy(MAXLEN|MINID) [operator('='|'~')] threshold [LIMIT=count:int])] " +
			"id-selector('*'|id) data(field value)...",
		Keys: []KeySpec{keyAt(1, updates)},
		Tips: []string{outputVaries},
	},
	{
		Name: "xautoclaim", Arity: -6, Since: "6.2.0", Flags: Write | Fast, ACL: ACLStream,
		Summary:    "Hands a consumer the pending entries that have been idle too long.",
		Complexity: "O(count)",
		Syntax:     "key group consumer min-idle-time start [COUNT=count:int] [JUSTID]",
		Keys:       []KeySpec{keyAt(1, trims)},
		Tips:       []string{outputVaries},
	},
	{
		Name: "xclaim", Arity: -6, Since: "5.0.0", Flags: Write | Fast, ACL: ACLStream,
		Summary:    "Hands a consumer the pending entries that it names.",
		Complexity: "O(IDs named * log pending)",
		Syntax: "key group consumer min-idle-time id... [IDLE=ms:int] [TIME=unix-time-milliseconds:time] " +
			"[RETRYCOUNT=count:int] [FORCE] [JUSTID] [LASTID=lastid]",
		Keys: []KeySpec{keyAt(1, updates)},
		Tips: []string{outputVaries},
	},
	{
		Name: "xdel", Arity: -3, Since: "5.0.0", Flags: Write | Fast, ACL: ACLStream,
		Summary:    "Drops entries from a stream.",
		Complexity: "O(IDs named)",
		Syntax:     "key id...",
		Keys:       []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "xgroup", Arity: -2, Since: "5.0.0",
		Summary:     "Holds the subcommands that manage consumer groups.",
		Subcommands: xgroupSubcommands,
	},
	{
		Name: "xinfo", Arity: -2, Since: "5.0.0",
		Summary:     "Holds the subcommands that describe streams.",
		Subcommands: xinfoSubcommands,
	},
	{
		Name: "xlen", Arity: 2, Since: "5.0.0", Flags: ReadOnly | Fast, ACL: ACLStream,
		Summary:    "Counts the entries of a stream.",
		Complexity: "O(1)",
		Syntax:     "key",
		Keys:       []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "xpending", Arity: -3, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Summary:    "Shows what a group has delivered but not had acknowledged.",
		Complexity: "O(entries examined)",
		Syntax:     "key group [filters([IDLE=min-idle-time:int] start end count:int [consumer])]",
		Keys:       []KeySpec{keyAt(1, reads)},
		Tips:       []string{outputVaries},
	},
	{
		Name: "xrange", Arity: -4, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Summary:    "Reads the entries between two IDs, oldest first.",
		Complexity: "O(log length + entries returned)",
		Syntax:     "key start end [COUNT=count:int]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "xread", Arity: -4, Since: "5.0.0", Flags: ReadOnly | Blocking, ACL: ACLStream,
		Summary:    "Reads the entries after given IDs, and can wait for new ones.",
		Complexity: "O(streams + entries returned)",
		Syntax:     "[COUNT=count:int] [BLOCK=milliseconds:int] STREAMS=streams(key... id...)",
		Keys:       []KeySpec{{Flags: reads, Keyword: "STREAMS", Index: 1, Last: -1, Step: 1, Limit: 2}},
		keyFinder:  streamKeys,
	},
	{
		Name: "xreadgroup", Arity: -7, Since: "5.0.0", Flags: Write | Blocking, ACL: ACLStream,
		Summary:    "Reads entries as a consumer of a group, and can wait for new ones.",
		Complexity: "O(streams + entries returned)",
		Syntax: "GROUP=group-block(group consumer) [COUNT=count:int] [BLOCK=milliseconds:int] [NOACK] " +
			"STREAMS=streams(key... id...)",
		Keys:      []KeySpec{{Flags: reads, Keyword: "STREAMS", Index: 4, Last: -1, Step: 1, Limit: 2}},
		keyFinder: streamKeys,
	},
	{
		Name: "xrevrange", Arity: -4, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Summary:    "Reads the entries between two IDs, newest first.",
		Complexity: "O(log length + entries returned)",
		Syntax:     "key end start [COUNT=count:int]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "xsetid", Arity: -3, Since: "5.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLStream,
		Summary:    "Overwrites a stream's last ID and its counters.",
		Complexity: "O(1)",
		Syntax:     "key last-id [ENTRIESADDED=entries-added:int] [MAXDELETEDID=max-deleted-id]",
		Keys:       []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "xtrim", Arity: -4, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Summary:    "Drops the oldest entries of a stream.",
		Complexity: "O(entries trimmed)",
		Syntax:     "key trim(strategy(MAXLEN|MINID) [operator('='|'~')] threshold [LIMIT=count:int])",
		Keys:       []KeySpec{keyAt(1, trims)},
		Tips:       []string{outputVaries},
	},
}

var xgroupSubcommands = []*Command{
	{
		Name: "xgroup|create", Arity: -5, Since: "5.0.0", Flags: Write | DenyOOM, ACL: ACLStream,
		Summary:    "Starts a consumer group at a position in a stream.",
		Complexity: "O(1)",
		Syntax:     "key group id-selector(id|'$') [MKSTREAM] [ENTRIESREAD=entriesread:int]",
		Keys:       []KeySpec{keyAt(2, inserts)},
	},
	{
		Name: "xgroup|createconsumer", Arity: 5, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLStream,
		Summary:    "Adds a consumer to a group.",
		Complexity: "O(1)",
		Syntax:     "key group consumer",
		Keys:       []KeySpec{keyAt(2, inserts)},
	},
	{
		Name: "xgroup|delconsumer", Arity: 5, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Summary:    "Drops a consumer and its pending entries from a group.",
		Complexity: "O(its pending entries)",
		Syntax:     "key group consumer",
		Keys:       []KeySpec{keyAt(2, trims)},
	},
	{
		Name: "xgroup|destroy", Arity: 4, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Summary:    "Drops a consumer group.",
		Complexity: "O(its pending entries)",
		Syntax:     "key group",
		Keys:       []KeySpec{keyAt(2, trims)},
	},
	{
		Name: "xgroup|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLStream,
		Summary:    "Lists the subcommands of XGROUP.",
		Complexity: "O(1)",
	},
	{
		Name: "xgroup|setid", Arity: -5, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Summary:    "Moves the position from which a group reads on.",
		Complexity: "O(1)",
		Syntax:     "key group id-selector(id|'$') [ENTRIESREAD=entriesread:int]",
		Keys:       []KeySpec{keyAt(2, updates)},
	},
}

var xinfoSubcommands = []*Command{
	{
		Name: "xinfo|consumers", Arity: 4, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Summary:    "Describes each consumer of a group.",
		Complexity: "O(consumers)",
		Syntax:     "key group",
		Keys:       []KeySpec{keyAt(2, reads)},
		Tips:       []string{outputVaries},
	},
	{
		Name: "xinfo|groups", Arity: 3, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Summary:    "Describes each consumer group of a stream.",
		Complexity: "O(groups)",
		Syntax:     "key",
		Keys:       []KeySpec{keyAt(2, reads)},
	},
	{
		Name: "xinfo|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLStream,
		Summary:    "Lists the subcommands of XINFO.",
		Complexity: "O(1)",
	},
	{
		Name: "xinfo|stream", Arity: -3, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Summary:    "Describes a stream.",
		Complexity: "O(1), or O(items returned) with FULL",
		Syntax:     "key [full-block(FULL [COUNT=count:int])]",
		Keys:       []KeySpec{keyAt(2, reads)},
	},
}
