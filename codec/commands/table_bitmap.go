package commands

var bitmapCommands = []*Command{
	{
		Name: "bitcount", Arity: -2, Since: "2.6.0", Flags: ReadOnly, ACL: ACLBitmap,
		Summary:    "Counts the one bits in a string or a part of it.",
		Complexity: "O(bytes in the range)",
		Syntax:     "key [range(start:int end:int [unit(BYTE|BIT)])]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "bitfield", Arity: -2, Since: "3.2.0", Flags: Write | DenyOOM, ACL: ACLBitmap,
		Summary:    "Reads, writes and increments integers of any width at bit offsets in a string.",
		Complexity: "O(operations)",
		Syntax: "key [operation(GET=get-block(encoding offset:int)|" +
			"write([OVERFLOW=overflow-block(WRAP|SAT|FAIL)] " +
			"write-operation(SET=set-block(encoding offset:int value:int)|" +
			"INCRBY=incrby-block(encoding offset:int increment:int))))...]",
		Keys: []KeySpec{keyAt(1, exchanges|KeyVariableFlags)},
	},
	{
		Name: "bitfield_ro", Arity: -2, Since: "6.0.0", Flags: ReadOnly | Fast, ACL: ACLBitmap,
		Summary:    "Reads integers of any width at bit offsets in a string.",
		Complexity: "O(operations)",
		Syntax:     "key [GET=get-block(encoding offset:int),...]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "bitop", Arity: -4, Since: "2.6.0", Flags: Write | DenyOOM, ACL: ACLBitmap,
		Summary:    "Combines strings bit by bit into another key.",
		Complexity: "O(sources * longest length)",
		Syntax:     "operation(AND|OR|XOR|NOT) destkey:key key:key1...",
		Keys:       []KeySpec{keyAt(2, overwrites), keysFrom(3, reads)},
	},
	{
		Name: "bitpos", Arity: -3, Since: "2.8.7", Flags: ReadOnly, ACL: ACLBitmap,
		Summary:    "Finds the first zero or one bit in a string or a part of it.",
		Complexity: "O(bytes in the range)",
		Syntax:     "key bit:int [range(start:int [end-unit-block(end:int [unit(BYTE|BIT)])])]",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "getbit", Arity: 3, Since: "2.2.0", Flags: ReadOnly | Fast, ACL: ACLBitmap,
		Summary:    "Reads one bit of a string.",
		Complexity: "O(1)",
		Syntax:     "key offset:int",
		Keys:       []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "setbit", Arity: 4, Since: "2.2.0", Flags: Write | DenyOOM, ACL: ACLBitmap,
		Summary:    "Writes one bit of a string, lengthening it as needed.",
		Complexity: "O(1), amortized",
		Syntax:     "key offset:int value:int",
		Keys:       []KeySpec{keyAt(1, exchanges)},
	},
}
