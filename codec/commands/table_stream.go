package commands

var streamCommands = []*Command{
	{
		Name: "xack", Arity: -4, Since: "5.0.0", Flags: Write | Fast, ACL: ACLStream,
		Syntax: "key group id...",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "xadd", Arity: -5, Since: "5.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLStream,
		Syntax: "key [NOMKSTREAM] [trim(strategy(MAXLEN|MINID) [operator('='|'~')] threshold [LIMIT=count:int])] " +
			"id-selector('*'|id) data(field value)...",
		Keys: []KeySpec{keyAt(1, updates)},
		Tips: []string{outputVaries},
	},
	{
		Name: "xautoclaim", Arity: -6, Since: "6.2.0", Flags: Write | Fast, ACL: ACLStream,
		Syntax: "key group consumer min-idle-time start [COUNT=count:int] [JUSTID]",
		Keys:   []KeySpec{keyAt(1, trims)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "xclaim", Arity: -6, Since: "5.0.0", Flags: Write | Fast, ACL: ACLStream,
		Syntax: "key group consumer min-idle-time id... [IDLE=ms:int] [TIME=unix-time-milliseconds:time] " +
			"[RETRYCOUNT=count:int] [FORCE] [JUSTID] [LASTID=lastid]",
		Keys: []KeySpec{keyAt(1, updates)},
		Tips: []string{outputVaries},
	},
	{
		Name: "xdel", Arity: -3, Since: "5.0.0", Flags: Write | Fast, ACL: ACLStream,
		Syntax: "key id...",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "xgroup", Arity: -2, Since: "5.0.0",
		Subcommands: xgroupSubcommands,
	},
	{
		Name: "xinfo", Arity: -2, Since: "5.0.0",
		Subcommands: xinfoSubcommands,
	},
	{
		Name: "xlen", Arity: 2, Since: "5.0.0", Flags: ReadOnly | Fast, ACL: ACLStream,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "xpending", Arity: -3, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Syntax: "key group [filters([IDLE=min-idle-time:int] start end count:int [consumer])]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "xrange", Arity: -4, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Syntax: "key start end [COUNT=count:int]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "xread", Arity: -4, Since: "5.0.0", Flags: ReadOnly | Blocking, ACL: ACLStream,
		Syntax:    "[COUNT=count:int] [BLOCK=milliseconds:int] STREAMS=streams(key... id...)",
		Keys:      []KeySpec{{Flags: reads, Keyword: "STREAMS", Index: 1, Last: -1, Step: 1, Limit: 2}},
		keyFinder: streamKeys,
	},
	{
		Name: "xreadgroup", Arity: -7, Since: "5.0.0", Flags: Write | Blocking, ACL: ACLStream,
		Syntax: "GROUP=group-block(group consumer) [COUNT=count:int] [BLOCK=milliseconds:int] [NOACK] " +
			"STREAMS=streams(key... id...)",
		Keys:      []KeySpec{{Flags: reads, Keyword: "STREAMS", Index: 4, Last: -1, Step: 1, Limit: 2}},
		keyFinder: streamKeys,
	},
	{
		Name: "xrevrange", Arity: -4, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Syntax: "key end start [COUNT=count:int]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "xsetid", Arity: -3, Since: "5.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLStream,
		Syntax: "key last-id [ENTRIESADDED=entries-added:int] [MAXDELETEDID=max-deleted-id]",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "xtrim", Arity: -4, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Syntax: "key trim(strategy(MAXLEN|MINID) [operator('='|'~')] threshold [LIMIT=count:int])",
		Keys:   []KeySpec{keyAt(1, trims)},
		Tips:   []string{outputVaries},
	},
}

var xgroupSubcommands = []*Command{
	{
		Name: "xgroup|create", Arity: -5, Since: "5.0.0", Flags: Write | DenyOOM, ACL: ACLStream,
		Syntax: "key group id-selector(id|'$') [MKSTREAM] [ENTRIESREAD=entriesread:int]",
		Keys:   []KeySpec{keyAt(2, inserts)},
	},
	{
		Name: "xgroup|createconsumer", Arity: 5, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLStream,
		Syntax: "key group consumer",
		Keys:   []KeySpec{keyAt(2, inserts)},
	},
	{
		Name: "xgroup|delconsumer", Arity: 5, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Syntax: "key group consumer",
		Keys:   []KeySpec{keyAt(2, trims)},
	},
	{
		Name: "xgroup|destroy", Arity: 4, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Syntax: "key group",
		Keys:   []KeySpec{keyAt(2, trims)},
	},
	{
		Name: "xgroup|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLStream,
	},
	{
		Name: "xgroup|setid", Arity: -5, Since: "5.0.0", Flags: Write, ACL: ACLStream,
		Syntax: "key group id-selector(id|'$') [ENTRIESREAD=entriesread:int]",
		Keys:   []KeySpec{keyAt(2, updates)},
	},
}

var xinfoSubcommands = []*Command{
	{
		Name: "xinfo|consumers", Arity: 4, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Syntax: "key group",
		Keys:   []KeySpec{keyAt(2, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "xinfo|groups", Arity: 3, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(2, reads)},
	},
	{
		Name: "xinfo|help", Arity: 2, Since: "5.0.0", Flags: Loading | Stale, ACL: ACLStream,
	},
	{
		Name: "xinfo|stream", Arity: -3, Since: "5.0.0", Flags: ReadOnly, ACL: ACLStream,
		Syntax: "key [full-block(FULL [COUNT=count:int])]",
		Keys:   []KeySpec{keyAt(2, reads)},
	},
}
