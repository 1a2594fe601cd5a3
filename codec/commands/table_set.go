package commands

var setCommands = []*Command{
	{
		Name: "sadd", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLSet,
		Syntax: "key member...",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "scard", Arity: 2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLSet,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "sdiff", Arity: -2, Since: "1.0.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, reads)},
		Tips:   []string{orderVaries},
	},
	{
		Name: "sdiffstore", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM, ACL: ACLSet,
		Syntax: "destination:key key:key1...",
		Keys:   []KeySpec{keyAt(1, overwrites), keysFrom(2, reads)},
	},
	{
		Name: "sinter", Arity: -2, Since: "1.0.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, reads)},
		Tips:   []string{orderVaries},
	},
	{
		Name: "sintercard", Arity: -3, Since: "7.0.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "numkeys:int key... [LIMIT=limit:int]",
		Keys:   []KeySpec{keysCountedAt(1, reads)},
	},
	{
		Name: "sinterstore", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM, ACL: ACLSet,
		Syntax: "destination:key key:key1...",
		Keys:   []KeySpec{keyAt(1, overwrites), keysFrom(2, reads)},
	},
	{
		Name: "sismember", Arity: 3, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLSet,
		Syntax: "key member",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "smembers", Arity: 2, Since: "1.0.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{orderVaries},
	},
	{
		Name: "smismember", Arity: -3, Since: "6.2.0", Flags: ReadOnly | Fast, ACL: ACLSet,
		Syntax: "key member...",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "smove", Arity: 4, Since: "1.0.0", Flags: Write | Fast, ACL: ACLSet,
		Syntax: "source:key destination:key1 member",
		Keys:   []KeySpec{keyAt(1, takes), keyAt(2, inserts)},
	},
	{
		Name: "spop", Arity: -2, Since: "1.0.0", Flags: Write | Fast, ACL: ACLSet,
		Syntax: "key [count:int]",
		Keys:   []KeySpec{keyAt(1, takes)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "srandmember", Arity: -2, Since: "1.0.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "key [count:int]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "srem", Arity: -3, Since: "1.0.0", Flags: Write | Fast, ACL: ACLSet,
		Syntax: "key member...",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "sscan", Arity: -3, Since: "2.8.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "key cursor:int [MATCH=pattern:pattern] [COUNT=count:int]",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "sunion", Arity: -2, Since: "1.0.0", Flags: ReadOnly, ACL: ACLSet,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, reads)},
		Tips:   []string{orderVaries},
	},
	{
		Name: "sunionstore", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM, ACL: ACLSet,
		Syntax: "destination:key key:key1...",
		Keys:   []KeySpec{keyAt(1, overwrites), keysFrom(2, reads)},
	},
}
