package commands

var sortedSetCommands = []*Command{
	{
		Name: "bzmpop", Arity: -5, Since: "7.0.0", Flags: Write | Blocking, ACL: ACLSortedSet,
		Syntax: "timeout:float numkeys:int key... where(MIN|MAX) [COUNT=count:int]",
		Keys:   []KeySpec{keysCountedAt(2, takes)},
	},
	{
		Name: "bzpopmax", Arity: -3, Since: "5.0.0", Flags: Write | Blocking | Fast, ACL: ACLSortedSet,
		Syntax: "key... timeout:float",
		Keys:   []KeySpec{{Flags: takes, Index: 1, Last: -2, Step: 1}},
	},
	{
		Name: "bzpopmin", Arity: -3, Since: "5.0.0", Flags: Write | Blocking | Fast, ACL: ACLSortedSet,
		Syntax: "key... timeout:float",
		Keys:   []KeySpec{{Flags: takes, Index: 1, Last: -2, Step: 1}},
	},
	{
		Name: "zadd", Arity: -4, Since: "1.2.0", Flags: Write | DenyOOM | Fast, ACL: ACLSortedSet,
		Syntax: "key [condition(NX|XX)] [comparison(GT|LT)] [CH] [INCR] data(score:float member)...",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "zcard", Arity: 2, Since: "1.2.0", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "zcount", Arity: 4, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key min:float max:float",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zdiff", Arity: -3, Since: "6.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "numkeys:int key... [WITHSCORES]",
		Keys:   []KeySpec{keysCountedAt(1, reads)},
	},
	{
		Name: "zdiffstore", Arity: -4, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLSortedSet,
		Syntax: "destination:key numkeys:int key:key1...",
		Keys:   []KeySpec{keyAt(1, overwrites), keysCountedAt(2, reads)},
	},
	{
		Name: "zincrby", Arity: 4, Since: "1.2.0", Flags: Write | DenyOOM | Fast, ACL: ACLSortedSet,
		Syntax: "key increment:int member",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "zinter", Arity: -3, Since: "6.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "numkeys:int key... [WEIGHTS=weight:int...] [AGGREGATE=aggregate(SUM|MIN|MAX)] [WITHSCORES]",
		Keys:   []KeySpec{keysCountedAt(1, reads)},
	},
	{
		Name: "zintercard", Arity: -3, Since: "7.0.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "numkeys:int key... [LIMIT=limit:int]",
		Keys:   []KeySpec{keysCountedAt(1, reads)},
	},
	{
		Name: "zinterstore", Arity: -4, Since: "2.0.0", Flags: Write | DenyOOM, ACL: ACLSortedSet,
		Syntax: "destination:key numkeys:int key:key1... [WEIGHTS=weight:int...] [AGGREGATE=aggregate(SUM|MIN|" +
			"MAX)]",
		Keys: []KeySpec{keyAt(1, overwrites), keysCountedAt(2, reads)},
	},
	{
		Name: "zlexcount", Arity: 4, Since: "2.8.9", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key min max",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zmpop", Arity: -4, Since: "7.0.0", Flags: Write, ACL: ACLSortedSet,
		Syntax: "numkeys:int key... where(MIN|MAX) [COUNT=count:int]",
		Keys:   []KeySpec{keysCountedAt(1, takes)},
	},
	{
		Name: "zmscore", Arity: -3, Since: "6.2.0", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key member...",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zpopmax", Arity: -2, Since: "5.0.0", Flags: Write | Fast, ACL: ACLSortedSet,
		Syntax: "key [count:int]",
		Keys:   []KeySpec{keyAt(1, takes)},
	},
	{
		Name: "zpopmin", Arity: -2, Since: "5.0.0", Flags: Write | Fast, ACL: ACLSortedSet,
		Syntax: "key [count:int]",
		Keys:   []KeySpec{keyAt(1, takes)},
	},
	{
		Name: "zrandmember", Arity: -2, Since: "6.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "key [options(count:int [WITHSCORES])]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "zrange", Arity: -4, Since: "1.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "key start stop [sortby(BYSCORE|BYLEX)] [REV] [LIMIT=limit(offset:int count:int)] [WITHSCORES]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zrangebylex", Arity: -4, Since: "2.8.9", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax:          "key min max [LIMIT=limit(offset:int count:int)]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "ZRANGE ... BYLEX",
	},
	{
		Name: "zrangebyscore", Arity: -4, Since: "1.0.5", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax:          "key min:float max:float [WITHSCORES] [LIMIT=limit(offset:int count:int)]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "ZRANGE ... BYSCORE",
	},
	{
		Name: "zrangestore", Arity: -5, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLSortedSet,
		Syntax: "dst:key src:key1 min max [sortby(BYSCORE|BYLEX)] [REV] [LIMIT=limit(offset:int count:int)]",
		Keys:   []KeySpec{keyAt(1, overwrites), keyAt(2, reads)},
	},
	{
		Name: "zrank", Arity: -3, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key member [WITHSCORE]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zrem", Arity: -3, Since: "1.2.0", Flags: Write | Fast, ACL: ACLSortedSet,
		Syntax: "key member...",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "zremrangebylex", Arity: 4, Since: "2.8.9", Flags: Write, ACL: ACLSortedSet,
		Syntax: "key min max",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "zremrangebyrank", Arity: 4, Since: "2.0.0", Flags: Write, ACL: ACLSortedSet,
		Syntax: "key start:int stop:int",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "zremrangebyscore", Arity: 4, Since: "1.2.0", Flags: Write, ACL: ACLSortedSet,
		Syntax: "key min:float max:float",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "zrevrange", Arity: -4, Since: "1.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax:          "key start:int stop:int [WITHSCORES]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "ZRANGE ... REV",
	},
	{
		Name: "zrevrangebylex", Arity: -4, Since: "2.8.9", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax:          "key max min [LIMIT=limit(offset:int count:int)]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "ZRANGE ... BYLEX REV",
	},
	{
		Name: "zrevrangebyscore", Arity: -4, Since: "2.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax:          "key max:float min:float [WITHSCORES] [LIMIT=limit(offset:int count:int)]",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "6.2.0", ReplacedBy: "ZRANGE ... BYSCORE REV",
	},
	{
		Name: "zrevrank", Arity: -3, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key member [WITHSCORE]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zscan", Arity: -3, Since: "2.8.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "key cursor:int [MATCH=pattern:pattern] [COUNT=count:int]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "zscore", Arity: 3, Since: "1.2.0", Flags: ReadOnly | Fast, ACL: ACLSortedSet,
		Syntax: "key member",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "zunion", Arity: -3, Since: "6.2.0", Flags: ReadOnly, ACL: ACLSortedSet,
		Syntax: "numkeys:int key... [WEIGHTS=weight:int...] [AGGREGATE=aggregate(SUM|MIN|MAX)] [WITHSCORES]",
		Keys:   []KeySpec{keysCountedAt(1, reads)},
	},
	{
		Name: "zunionstore", Arity: -4, Since: "2.0.0", Flags: Write | DenyOOM, ACL: ACLSortedSet,
		Syntax: "destination:key numkeys:int key:key1... [WEIGHTS=weight:int...] [AGGREGATE=aggregate(SUM|MIN|" +
			"MAX)]",
		Keys: []KeySpec{keyAt(1, overwrites), keysCountedAt(2, reads)},
	},
}
