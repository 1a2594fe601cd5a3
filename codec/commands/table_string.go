package commands

var stringCommands = []*Command{
	{
		Name: "append", Arity: 3, Since: "2.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax: "key value",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "decr", Arity: 2, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "decrby", Arity: 3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax: "key decrement:int",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "get", Arity: 2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLString,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "getdel", Arity: 2, Since: "6.2.0", Flags: Write | Fast, ACL: ACLString,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, takes)},
	},
	{
		Name: "getex", Arity: -2, Since: "6.2.0", Flags: Write | Fast, ACL: ACLString,
		Syntax: "key [expiration(EX=seconds:int|PX=milliseconds:int|EXAT=unix-time-seconds:time|" +
			"PXAT=unix-time-milliseconds:time|PERSIST)]",
		Keys: []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "getrange", Arity: 4, Since: "2.4.0", Flags: ReadOnly, ACL: ACLString,
		Syntax: "key start:int end:int",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "getset", Arity: 3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax:          "key value",
		Keys:            []KeySpec{keyAt(1, exchanges)},
		DeprecatedSince: "6.2.0", ReplacedBy: "SET ... GET",
	},
	{
		Name: "incr", Arity: 2, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "incrby", Arity: 3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax: "key increment:int",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "incrbyfloat", Arity: 3, Since: "2.6.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax: "key increment:float",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "lcs", Arity: -3, Since: "7.0.0", Flags: ReadOnly, ACL: ACLString,
		Syntax: "key1:key key2:key [LEN] [IDX] [MINMATCHLEN=min-match-len:int] [WITHMATCHLEN]",
		Keys:   []KeySpec{{Flags: reads, Index: 1, Last: 1, Step: 1}},
	},
	{
		Name: "mget", Arity: -2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLString,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, reads)},
		Tips:   []string{toEachKeysShard},
	},
	{
		Name: "mset", Arity: -3, Since: "1.0.1", Flags: Write | DenyOOM, ACL: ACLString,
		Syntax: "data(key value)...",
		Keys:   []KeySpec{{Flags: overwrites, Index: 1, Last: -1, Step: 2}},
		Tips:   []string{toEachKeysShard, mergeAllOK},
	},
	{
		Name: "msetnx", Arity: -3, Since: "1.0.1", Flags: Write | DenyOOM, ACL: ACLString,
		Syntax: "data(key value)...",
		Keys:   []KeySpec{{Flags: creates, Index: 1, Last: -1, Step: 2}},
	},
	{
		Name: "psetex", Arity: 4, Since: "2.6.0", Flags: Write | DenyOOM, ACL: ACLString,
		Syntax:          "key milliseconds:int value",
		Keys:            []KeySpec{keyAt(1, overwrites)},
		DeprecatedSince: "2.6.12", ReplacedBy: "SET ... PX",
	},
	{
		Name: "set", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM, ACL: ACLString,
		Syntax: "key value [condition(NX|XX)] [GET] [expiration(EX=seconds:int|PX=milliseconds:int|" +
			"EXAT=unix-time-seconds:time|PXAT=unix-time-milliseconds:time|KEEPTTL)]",
		Keys: []KeySpec{keyAt(1, exchanges|KeyVariableFlags)},
	},
	{
		Name: "setex", Arity: 4, Since: "2.0.0", Flags: Write | DenyOOM, ACL: ACLString,
		Syntax:          "key seconds:int value",
		Keys:            []KeySpec{keyAt(1, overwrites)},
		DeprecatedSince: "2.6.12", ReplacedBy: "SET ... EX",
	},
	{
		Name: "setnx", Arity: 3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLString,
		Syntax:          "key value",
		Keys:            []KeySpec{keyAt(1, creates)},
		DeprecatedSince: "2.6.12", ReplacedBy: "SET ... NX",
	},
	{
		Name: "setrange", Arity: 4, Since: "2.2.0", Flags: Write | DenyOOM, ACL: ACLString,
		Syntax: "key offset:int value",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "strlen", Arity: 2, Since: "2.2.0", Flags: ReadOnly | Fast, ACL: ACLString,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "substr", Arity: 4, Since: "1.0.0", Flags: ReadOnly, ACL: ACLString,
		Syntax:          "key start:int end:int",
		Keys:            []KeySpec{keyAt(1, reads)},
		DeprecatedSince: "2.0.0", ReplacedBy: "GETRANGE",
	},
}
