package commands

var bitmapCommands = []*Command{
	{
		Name: "bitcount", Arity: -2, Since: "2.6.0", Flags: ReadOnly, ACL: ACLBitmap,
		Syntax: "key [range(start:int end:int [unit(BYTE|BIT)])]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "bitfield", Arity: -2, Since: "3.2.0", Flags: Write | DenyOOM, ACL: ACLBitmap,
		Syntax: "key [operation(GET=get-block(encoding offset:int)|write([OVERFLOW=overflow-block(WRAP|SAT|" +
			"FAIL)] write-operation(SET=set-block(encoding offset:int value:int)|" +
			"INCRBY=incrby-block(encoding offset:int increment:int))))...]",
		Keys: []KeySpec{keyAt(1, exchanges|KeyVariableFlags)},
	},
	{
		Name: "bitfield_ro", Arity: -2, Since: "6.0.0", Flags: ReadOnly | Fast, ACL: ACLBitmap,
		Syntax: "key [GET=get-block(encoding offset:int),...]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "bitop", Arity: -4, Since: "2.6.0", Flags: Write | DenyOOM, ACL: ACLBitmap,
		Syntax: "operation(AND|OR|XOR|NOT) destkey:key key:key1...",
		Keys:   []KeySpec{keyAt(2, overwrites), keysFrom(3, reads)},
	},
	{
		Name: "bitpos", Arity: -3, Since: "2.8.7", Flags: ReadOnly, ACL: ACLBitmap,
		Syntax: "key bit:int [range(start:int [end-unit-block(end:int [unit(BYTE|BIT)])])]",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "getbit", Arity: 3, Since: "2.2.0", Flags: ReadOnly | Fast, ACL: ACLBitmap,
		Syntax: "key offset:int",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "setbit", Arity: 4, Since: "2.2.0", Flags: Write | DenyOOM, ACL: ACLBitmap,
		Syntax: "key offset:int value:int",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
}
