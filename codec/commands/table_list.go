package commands

var listCommands = []*Command{
	{
		Name: "blmove", Arity: 6, Since: "6.2.0", Flags: Write | DenyOOM | Blocking, ACL: ACLList,
		Syntax: "source:key destination:key1 wherefrom(LEFT|RIGHT) whereto(LEFT|RIGHT) timeout:float",
		Keys:   []KeySpec{keyAt(1, takes), keyAt(2, inserts)},
	},
	{
		Name: "blmpop", Arity: -5, Since: "7.0.0", Flags: Write | Blocking, ACL: ACLList,
		Syntax: "timeout:float numkeys:int key... where(LEFT|RIGHT) [COUNT=count:int]",
		Keys:   []KeySpec{keysCountedAt(2, takes)},
	},
	{
		Name: "blpop", Arity: -3, Since: "2.0.0", Flags: Write | Blocking, ACL: ACLList,
		Syntax: "key... timeout:float",
		Keys:   []KeySpec{{Flags: takes, Index: 1, Last: -2, Step: 1}},
	},
	{
		Name: "brpop", Arity: -3, Since: "2.0.0", Flags: Write | Blocking, ACL: ACLList,
		Syntax: "key... timeout:float",
		Keys:   []KeySpec{{Flags: takes, Index: 1, Last: -2, Step: 1}},
	},
	{
		Name: "brpoplpush", Arity: 4, Since: "2.2.0", Flags: Write | DenyOOM | Blocking, ACL: ACLList,
		Syntax:          "source:key destination:key1 timeout:float",
		Keys:            []KeySpec{keyAt(1, takes), keyAt(2, inserts)},
		DeprecatedSince: "6.2.0", ReplacedBy: "BLMOVE",
	},
	{
		Name: "lindex", Arity: 3, Since: "1.0.0", Flags: ReadOnly, ACL: ACLList,
		Syntax: "key index:int",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "linsert", Arity: 5, Since: "2.2.0", Flags: Write | DenyOOM, ACL: ACLList,
		Syntax: "key where(BEFORE|AFTER) pivot element",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "llen", Arity: 2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLList,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "lmove", Arity: 5, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLList,
		Syntax: "source:key destination:key1 wherefrom(LEFT|RIGHT) whereto(LEFT|RIGHT)",
		Keys:   []KeySpec{keyAt(1, takes), keyAt(2, inserts)},
	},
	{
		Name: "lmpop", Arity: -4, Since: "7.0.0", Flags: Write, ACL: ACLList,
		Syntax: "numkeys:int key... where(LEFT|RIGHT) [COUNT=count:int]",
		Keys:   []KeySpec{keysCountedAt(1, takes)},
	},
	{
		Name: "lpop", Arity: -2, Since: "1.0.0", Flags: Write | Fast, ACL: ACLList,
		Syntax: "key [count:int]",
		Keys:   []KeySpec{keyAt(1, takes)},
	},
	{
		Name: "lpos", Arity: -3, Since: "6.0.6", Flags: ReadOnly, ACL: ACLList,
		Syntax: "key element [RANK=rank:int] [COUNT=num-matches:int] [MAXLEN=len:int]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "lpush", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLList,
		Syntax: "key element...",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "lpushx", Arity: -3, Since: "2.2.0", Flags: Write | DenyOOM | Fast, ACL: ACLList,
		Syntax: "key element...",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "lrange", Arity: 4, Since: "1.0.0", Flags: ReadOnly, ACL: ACLList,
		Syntax: "key start:int stop:int",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "lrem", Arity: 4, Since: "1.0.0", Flags: Write, ACL: ACLList,
		Syntax: "key count:int element",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "lset", Arity: 4, Since: "1.0.0", Flags: Write | DenyOOM, ACL: ACLList,
		Syntax: "key index:int element",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "ltrim", Arity: 4, Since: "1.0.0", Flags: Write, ACL: ACLList,
		Syntax: "key start:int stop:int",
		Keys:   []KeySpec{keyAt(1, trims)},
	},
	{
		Name: "rpop", Arity: -2, Since: "1.0.0", Flags: Write | Fast, ACL: ACLList,
		Syntax: "key [count:int]",
		Keys:   []KeySpec{keyAt(1, takes)},
	},
	{
		Name: "rpoplpush", Arity: 3, Since: "1.2.0", Flags: Write | DenyOOM, ACL: ACLList,
		Syntax:          "source:key destination:key1",
		Keys:            []KeySpec{keyAt(1, takes), keyAt(2, inserts)},
		DeprecatedSince: "6.2.0", ReplacedBy: "LMOVE",
	},
	{
		Name: "rpush", Arity: -3, Since: "1.0.0", Flags: Write | DenyOOM | Fast, ACL: ACLList,
		Syntax: "key element...",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
	{
		Name: "rpushx", Arity: -3, Since: "2.2.0", Flags: Write | DenyOOM | Fast, ACL: ACLList,
		Syntax: "key element...",
		Keys:   []KeySpec{keyAt(1, inserts)},
	},
}
