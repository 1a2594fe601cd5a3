package commands

var genericCommands = []*Command{
	{
		Name: "copy", Arity: -3, Since: "6.2.0", Flags: Write | DenyOOM, ACL: ACLKeyspace,
		Syntax: "source:key destination:key1 [DB=destination-db:int] [REPLACE]",
		Keys:   []KeySpec{keyAt(1, reads), keyAt(2, overwrites)},
	},
	{
		Name: "del", Arity: -2, Since: "1.0.0", Flags: Write, ACL: ACLKeyspace,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, removes)},
		Tips:   []string{toEachKeysShard, mergeSum},
	},
	{
		Name: "dump", Arity: 2, Since: "2.6.0", Flags: ReadOnly, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "exists", Arity: -2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, inspects)},
		Tips:   []string{toEachKeysShard, mergeSum},
	},
	{
		Name: "expire", Arity: -3, Since: "1.0.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key seconds:int [condition(NX|XX|GT|LT)]",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "expireat", Arity: -3, Since: "1.2.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key unix-time-seconds:time [condition(NX|XX|GT|LT)]",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "expiretime", Arity: 2, Since: "7.0.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "keys", Arity: 2, Since: "1.0.0", Flags: ReadOnly, ACL: ACLKeyspace | ACLDangerous,
		Syntax: "pattern:pattern",
		Tips:   []string{toAllShards, orderVaries},
	},
	{
		Name: "migrate", Arity: -6, Since: "2.6.0", Flags: Write, ACL: ACLKeyspace | ACLDangerous,
		Syntax: "host port:int key-selector(key|'') destination-db:int timeout:int [COPY] [REPLACE] " +
			"[authentication(AUTH=auth|AUTH2=auth2(username password))] [KEYS=keys:key1...]",
		Keys: []KeySpec{
			keyAt(3, takes),
			{Flags: takes | KeyIncomplete, Keyword: "KEYS", Index: -2, Last: -1, Step: 1},
		},
		keyFinder: migrateKeys,
		Tips:      []string{outputVaries},
	},
	{
		Name: "move", Arity: 3, Since: "1.0.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key db:int",
		Keys:   []KeySpec{keyAt(1, exchanges)},
	},
	{
		Name: "object", Arity: -2, Since: "2.2.3",
		Subcommands: objectSubcommands,
	},
	{
		Name: "persist", Arity: 2, Since: "2.2.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "pexpire", Arity: -3, Since: "2.6.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key milliseconds:int [condition(NX|XX|GT|LT)]",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "pexpireat", Arity: -3, Since: "2.6.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key unix-time-milliseconds:time [condition(NX|XX|GT|LT)]",
		Keys:   []KeySpec{keyAt(1, updates)},
	},
	{
		Name: "pexpiretime", Arity: 2, Since: "7.0.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
	},
	{
		Name: "pttl", Arity: 2, Since: "2.6.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "randomkey", Arity: 1, Since: "1.0.0", Flags: ReadOnly, ACL: ACLKeyspace,
		Tips: []string{toAllShards, mergeSpecial, outputVaries},
	},
	{
		Name: "rename", Arity: 3, Since: "1.0.0", Flags: Write, ACL: ACLKeyspace,
		Syntax: "key newkey:key1",
		Keys:   []KeySpec{keyAt(1, takes), keyAt(2, overwrites)},
	},
	{
		Name: "renamenx", Arity: 3, Since: "1.0.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key newkey:key1",
		Keys:   []KeySpec{keyAt(1, takes), keyAt(2, creates)},
	},
	{
		Name: "restore", Arity: -4, Since: "2.6.0", Flags: Write | DenyOOM, ACL: ACLKeyspace | ACLDangerous,
		Syntax: "key ttl:int serialized-value [REPLACE] [ABSTTL] [IDLETIME=seconds:int] [FREQ=frequency:int]",
		Keys:   []KeySpec{keyAt(1, overwrites)},
	},
	{
		Name: "scan", Arity: -2, Since: "2.8.0", Flags: ReadOnly, ACL: ACLKeyspace,
		Syntax: "cursor:int [MATCH=pattern:pattern] [COUNT=count:int] [TYPE=type]",
		Tips:   []string{outputVaries, toSpecial, mergeSpecial},
	},
	{
		Name: "sort", Arity: -2, Since: "1.0.0", Flags: Write | DenyOOM, ACL: ACLSet | ACLSortedSet | ACLList | ACLDangerous,
		Syntax: "key [BY=by-pattern:pattern] [LIMIT=limit(offset:int count:int)] [GET=get-pattern:pattern,...] " +
			"[order(ASC|DESC)] [ALPHA] [STORE=destination:key2]",
		Keys:      []KeySpec{keyAt(1, reads), {Flags: reads}, {Flags: overwrites}},
		keyFinder: sortKeys,
	},
	{
		Name: "sort_ro", Arity: -2, Since: "7.0.0", Flags: ReadOnly, ACL: ACLSet | ACLSortedSet | ACLList | ACLDangerous,
		Syntax: "key [BY=by-pattern:pattern] [LIMIT=limit(offset:int count:int)] [GET=get-pattern:pattern,...] " +
			"[order(ASC|DESC)] [ALPHA]",
		Keys: []KeySpec{keyAt(1, reads), {Flags: reads}},
	},
	{
		Name: "touch", Arity: -2, Since: "3.2.1", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, inspects)},
		Tips:   []string{toEachKeysShard, mergeSum},
	},
	{
		Name: "ttl", Arity: 2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, reads)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "type", Arity: 2, Since: "1.0.0", Flags: ReadOnly | Fast, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(1, inspects)},
	},
	{
		Name: "unlink", Arity: -2, Since: "4.0.0", Flags: Write | Fast, ACL: ACLKeyspace,
		Syntax: "key...",
		Keys:   []KeySpec{keysFrom(1, removes)},
		Tips:   []string{toEachKeysShard, mergeSum},
	},
	{
		Name: "wait", Arity: 3, Since: "3.0.0", Flags: Blocking, ACL: ACLConnection,
		Syntax: "numreplicas:int timeout:int",
		Tips:   []string{toAllShards, mergeMin},
	},
	{
		Name: "waitaof", Arity: 4, Since: "7.2.0", Flags: Blocking, ACL: ACLConnection,
		Syntax: "numlocal:int numreplicas:int timeout:int",
		Tips:   []string{toAllShards, mergeMin},
	},
}

var objectSubcommands = []*Command{
	{
		Name: "object|encoding", Arity: 3, Since: "2.2.3", Flags: ReadOnly, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(2, inspects)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "object|freq", Arity: 3, Since: "4.0.0", Flags: ReadOnly, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(2, inspects)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "object|help", Arity: 2, Since: "6.2.0", Flags: Loading | Stale, ACL: ACLKeyspace,
	},
	{
		Name: "object|idletime", Arity: 3, Since: "2.2.3", Flags: ReadOnly, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(2, inspects)},
		Tips:   []string{outputVaries},
	},
	{
		Name: "object|refcount", Arity: 3, Since: "2.2.3", Flags: ReadOnly, ACL: ACLKeyspace,
		Syntax: "key",
		Keys:   []KeySpec{keyAt(2, inspects)},
		Tips:   []string{outputVaries},
	},
}
