package commands

var hashCommands = []*Command{
	{
		Name: "hdel", Arity: -3, Since: "2.0.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key field...",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "hexists", Arity: 3, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key field",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "hexpire", Arity: -6, Since: "7.4.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key seconds:int [condition(NX|XX|GT|LT)] FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hexpireat", Arity: -6, Since: "7.4.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key unix-time-seconds:time [condition(NX|XX|GT|LT)] FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hexpiretime", Arity: -5, Since: "7.4.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "hget", Arity: 3, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key field",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "hgetall", Arity: 2, Since: "2.0.0", Flags: ReadOnly, ACL: ACLHash,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{orderVaries},
	},
	{
		Name: "hgetdel", Arity: -5, Since: "8.0.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, takes)},
	},
	{
		Name: "hgetex", Arity: -5, Since: "8.0.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key [expiration(EX=seconds:int|PX=milliseconds:int|EXAT=unix-time-seconds:time|" +
			"PXAT=unix-time-milliseconds:time|PERSIST)] FIELDS=fields(numfields:int field...)",
		Keys: []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "hincrby", Arity: 4, Since: "2.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLHash,
		Syntax: "key field increment:int",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "hincrbyfloat", Arity: 4, Since: "2.6.0", Flags: Write | DenyOOM | Fast, ACL: ACLHash,
		Syntax: "key field increment:float",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "hkeys", Arity: 2, Since: "2.0.0", Flags: ReadOnly, ACL: ACLHash,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{orderVaries},
	},
	{
		Name: "hlen", Arity: 2, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "hmget", Arity: -3, Since: "2.0.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key field...",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "hmset", Arity: -4, Since: "2.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLHash,
		Syntax:          "key data(field value)...",
		Keys:            []KeySpec{keyAt(1, updates)},
		DeprecatedSince: "4.0.0", ReplacedBy: "HSET",
	},
	{
		Name: "hpersist", Arity: -5, Since: "7.4.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hpexpire", Arity: -6, Since: "7.4.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key milliseconds:int [condition(NX|XX|GT|LT)] FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hpexpireat", Arity: -6, Since: "7.4.0", Flags: Write | Fast, ACL: ACLHash,
		Syntax: "key unix-time-milliseconds:time [condition(NX|XX|GT|LT)] FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hpexpiretime", Arity: -5, Since: "7.4.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "hpttl", Arity: -5, Since: "7.4.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "hrandfield", Arity: -2, Since: "6.2.0", Flags: ReadOnly, ACL: ACLHash,
		Syntax: "key [options(count:int [WITHVALUES])]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "hscan", Arity: -3, Since: "2.8.0", Flags: ReadOnly, ACL: ACLHash,
		Syntax: "key cursor:int [MATCH=pattern:pattern] [COUNT=count:int] [NOVALUES]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "hset", Arity: -4, Since: "2.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLHash,
		Syntax: "key data(field value)...",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hsetex", Arity: -6, Since: "8.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLHash,
		Syntax: "key [condition(FNX|FXX)] [expiration(EX=seconds:int|PX=milliseconds:int|" +
			"EXAT=unix-time-seconds:time|PXAT=unix-time-milliseconds:time|KEEPTTL)] " +
			"FIELDS=fields(numfields:int data(field value)...)",
		Keys: []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "hsetnx", Arity: 4, Since: "2.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLHash,
		Syntax: "key field value",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "hstrlen", Arity: 3, Since: "3.2.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key field",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "httl", Arity: -5, Since: "7.4.0", Flags: ReadOnly | Fast, ACL: ACLHash,
		Syntax: "key FIELDS=fields(numfields:int field...)",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "hvals", Arity: 2, Since: "2.0.0", Flags: ReadOnly, ACL: ACLHash,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{orderVaries},
	},
}
