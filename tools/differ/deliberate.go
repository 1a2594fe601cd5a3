package main

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/tools/differ/internal/judge"
)

// deliberateDifferences lists where Kith has chosen to answer otherwise than Redis 8. In each sign
// Kith's reply comes first. An entry without signs concerns commands that are not generated.
func deliberateDifferences() []difference {
	const getKeys = `COMMAND GETKEYS(ANDFLAGS)? `
	const nearHighestCount = `X\w+ .* (ENTRIESADDED|ENTRIESREAD|RETRYCOUNT) 922337203685477580[67]`
	const compileError = `-ERR Error compiling script \(new function\): user_script:\d+: `
	return []difference{
		known("BITCOUNT takes a start without an end, because applications written for Valkey may send that.",
			replies(`BITCOUNT `+word+` -?\d+$`, `:|-WRONGTYPE`, `-ERR syntax error`)),
		known("For the same reason, the field-expiry commands of hashes take repeated options, XX with GT or LT, NX and XX in HSETEX, and deadlines after the year 4199.",
			diverging(`HP?EXPIRE(AT)? `+word+` \d+ (NX NX|XX (XX|GT|LT)|GT (XX|GT)|LT (XX|LT))`, `\[`, `-ERR Mandatory argument FIELDS`),
			diverging(`HGETEX `+word+` (PERSIST PERSIST|[EP]X(AT)? \d+ [EP]X(AT)?)`, `\[`, `-ERR Mandatory argument FIELDS`),
			diverging(`HSETEX`, `:|-WRONGTYPE`, `-ERR (Only one of|unknown argument: (?i:[NX]X)$)`),
			diverging(fieldCommands+` .* \d{11,}`, `\[|:|-WRONGTYPE`, `-ERR invalid expire time in`)),
		known("LSET refuses any index that is out of range. Redis keeps only its low 32 bits, and so may overwrite another element.",
			diverging(`LSET `+word+` -?\d{10,}`, `-ERR index out of range`, `\+OK`)),
		known("PFADD changes nothing if it finds that the sketch is damaged, because an error should leave the data as it was. Redis keeps the elements that it had added by then."),
		known("SORT leaves a small sorted set packed, because a read should not cost memory. Redis unpacks it for good.",
			replies(`OBJECT ENCODING \{t\}sortme|final encoding of "\{t\}sortme"`, `"listpack"`, `"skiplist"`)),
		known("A command that stores its result, such as SORT or ZUNIONSTORE, wakes a client that waits for the key even if that held another type. Redis leaves it blocked beside a key that has elements.",
			after(`Z\w+STORE`, diverging(`BZ\w+`, `\[`, `nil`))),
		known("A distance that STOREDIST stores may differ in its last digits, because Redis takes sines from the machine's C library and Kith computes its own.",
			after(`GEO\w+ .* STOREDIST`, judge.Exception{Where: commandPattern(`ZRANGE \{t\}found|final value of "\{t\}found"`), Explains: sameButForRounding})),
		known("SRANDMEMBER, HRANDFIELD and ZRANDMEMBER with a negative count refuse to make a reply longer than `proto-max-bulk-len`. In Redis one such command can use all memory."),
		known("MGET, HMGET, XREAD, XREADGROUP and XCLAIM that name one thing again and again, EXEC, and scripts have [limits](limits.md) that Redis lacks, for the same reason."),
		known("A stream's counts of entries added, entries read and deliveries stop at the highest integer, because Kith refuses a dump file with a negative count of entries. In Redis they wrap around.",
			after(nearHighestCount, replies(`XINFO|XPENDING|final value`, `.*:92233720368547\d{5}`, `.*:-?92233720368547\d{5}`)),
			after(nearHighestCount, replies(`final group lags`, ``, ``))),
		known("CONFIG GET shows the `n` class of `notify-keyspace-events` beside `A`. Redis leaves it out, so that setting the value it shows would turn the class off.",
			rewriting(`CONFIG GET`, withoutNewKeyClass)),
		known("CLIENT REPLY OFF and SKIP answer OK inside a transaction, and take effect after it. Redis sends EXEC's array with elements missing."),
		known("CLIENT TRACKING sends each key of a BCAST in a message of its own, at once, and takes at most 1024 prefixes from a client, because every write pays for them."),
		known("CLIENT TRACKING invalidates everything after SWAPDB, since every cached value may have changed. It also invalidates what a blocked read or a busy script has read, straight after the reply, which a real invalidation could have overtaken."),
		known("A client in MONITOR has the output limit of a subscriber. In Redis it has none by default, and one that stops reading can use all memory."),
		known("INFO, CLIENT LIST, MEMORY STATS and DEBUG OBJECT [leave out](operating.md#info) most fields that describe Redis's internals. The DOCTOR reports, LATENCY GRAPH and LOLWUT are Kith's own, and MODULE LIST is empty."),
		known("COMMAND GETKEYS and ACL rules read the options of XREAD and XREADGROUP, as routing does, and find no keys among malformed ones. Redis takes whatever follows the word STREAMS.",
			replies(dryRun+`XREAD(GROUP)?`, `\+OK`, keyRefused),
			replies(getKeys+`XREAD(GROUP)?`, `-ERR Invalid arguments`, `\[`)),
		known("COMMAND GETKEYS and ACL rules see only the destination that GEORADIUS writes, as in Valkey. Redis sees one for STORE and one for STOREDIST.",
			replies(dryRun+`GEORADIUS(BYMEMBER)? .*STORE(DIST)? (.* )?STORE(DIST)?`, ``, ``),
			replies(getKeys+`GEORADIUS(BYMEMBER)? .*STORE(DIST)? (.* )?STORE(DIST)?`, `\[`, `\[`)),
		known("COMMAND GETKEYS and ACL rules find the key of a PFMERGE that has no sources. Redis finds none, and so lets any key be written.",
			replies(dryRun+`PFMERGE `+word+`$`, keyRefused, `\+OK`),
			replies(getKeys+`PFMERGE `+word+`$`, `\[`, `-ERR Invalid arguments`)),
		known("Routing and ACL rules find no keys behind a count that is larger than the request, which the command then refuses. Redis goes by its low 32 bits.",
			replies(`(Z(UNION|INTER|DIFF)\w*|SINTERCARD|B?[LZ]MPOP) (`+word+` )?-?\d{10,}`, `-ERR`, `-CROSSSLOT`),
			replies(dryRun+`(Z(UNION|INTER|DIFF)\w*|SINTERCARD|B?[LZ]MPOP) (`+word+` )?-?\d{10,}`, `\+OK`, keyRefused)),
		known("COMMAND GETKEYS refuses a count of keys that is out of range, as the command itself does. Redis keeps only its low 32 bits.",
			replies(getKeys+`.* -?\d{10,}`, `-ERR Invalid arguments`, `\[`)),
		known("An error from ACL SETUSER leaves out any password or hash in the rule that it quotes, because errors end up in logs.",
			replies(`ACL SETUSER`, `-ERR .*\(redacted\)'`, `-ERR (Error in ACL SETUSER modifier|Unmatched parenthesis)`)),
		known("ACL SETUSER refuses an empty user name, a first argument with a space, and a rule inside a selector that holds a NUL or ends in `)`, because an ACL file could not hold them.",
			diverging(`ACL SETUSER .*\)`, `-ERR Error in ACL SETUSER modifier '\(.*\)[ )].*Syntax error`, `\+OK|-ERR`)),
		known("A quote inside a selector is an ordinary character, as it is in any other ACL rule. Redis removes quotes there, and silently drops all the selector's rules if one is unmatched."),
		known("ACL LIST and GETUSER show `%RW~*` beside other patterns. Redis shows `~*`, which can make a saved file that it cannot load.",
			rewriting(`ACL (LIST|GETUSER)`, replacing("%RW~*", "~*"))),
		known("`requirepass` holds for the default user if the ACL file does not mention that user. Redis then lets everybody in."),
		known("Lua's syntax errors, and those for an operation on the wrong type, are worded otherwise and name no variable, because gopher-lua finds them. [Scripting](scripting.md) has the language's other differences.",
			replies(`EVAL(_RO)?|SCRIPT LOAD`, compileError, compileError),
			replies(`EVAL(_RO)?`, `-ERR user_script:\d+: attempt to concatenate a nil value`, `-ERR user_script:\d+: attempt to concatenate .* \(a nil value\)`)),
		known("Scripts also know the `redis` table as `server`, because those written for Valkey use that name."),
		known("The script cache is bounded, for scripts from SCRIPT LOAD too, because it would otherwise grow outside `maxmemory`. A client that gets NOSCRIPT loads its script again."),
		known("WATCH gets BUSY while a script is past `busy-reply-threshold`, because only the script may touch the keyspace then."),
		known("A library may not have two functions whose names differ only in case, because FCALL ignores case. Redis accepts it, and then runs either."),
		known("MIGRATE is refused inside a transaction or a script, because a slow target would stall other clients there. Elsewhere it holds up only writes to its keys, and waits for a replica of the target; see [resharding](resharding.md)."),
		known("A primary keeps the keys that are left in a migrating slot when another takes it over, because `--cluster fix` can do that before it moves them. Redis deletes them."),
		known("A node that has become a replica answers OK to CLUSTER SETSLOT NODE from the connection that was resharding it, because the cli would otherwise abandon a rebalance that has emptied a node."),
		known("CLUSTER MEET takes a [host name](cluster.md#host-names), because addresses change where names do not. CLUSTER HANDSHAKES, which says [why a MEET failed](cluster.md#why-a-meet-did-nothing), is Kith's own."),
		known("CLUSTER REPLICATE takes NO ONE, which makes a replica an empty primary, because tools written for Valkey send that. It is refused inside a transaction."),
		known("CLUSTER FORGET is [final](cluster.md#removing-a-node), and the forgotten node leaves, because a node that was removed should not return by itself. Redis remembers it for a minute, and never tells it."),
		known("A node that is [busy](cluster.md#busy-is-not-dead) goes on answering the others until `cluster-stuck-timeout`, because a failover would lose writes and only move the slow command. Redis fails after the node timeout."),
		known("CLUSTER NODES, INFO, MYID and MYSHARDID answer while data is loading, as in Valkey, so that the cli can inspect a replica during its first sync."),
	}
}

// sameButForRounding reports whether two replies differ only beyond the twelfth digit of numbers.
func sameButForRounding(got, want string) bool {
	return slices.EqualFunc(strings.Fields(got), strings.Fields(want), func(a, b string) bool {
		x, errX := strconv.ParseFloat(strings.Trim(a, `",]`), 64)
		y, errY := strconv.ParseFloat(strings.Trim(b, `",]`), 64)
		return a == b || (errX == nil && errY == nil && math.Abs(x-y) <= 1e-12*y)
	})
}

func withoutNewKeyClass(v resp.Value) resp.Value {
	if classes, ok := strings.CutPrefix(v.Text, "An"); ok {
		v.Text = "A" + classes
	}
	return v
}

func replacing(old, with string) func(resp.Value) resp.Value {
	return func(v resp.Value) resp.Value {
		v.Text = strings.ReplaceAll(v.Text, old, with)
		return v
	}
}
