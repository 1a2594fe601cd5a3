package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

const (
	fieldCommands  = `H(P?EXPIRE(AT|TIME)?|P?TTL|PERSIST|GETDEL|GETEX|SETEX)`
	geoSearches    = `GEORADIUS\w*|GEOSEARCH\w*`
	pastDeadline   = `P?EXPIRE(AT)? ` + word + ` (-\d+|\d{1,10})|GETEX .* [EP]XAT \d{1,10}`
	dryRun         = `ACL DRYRUN \w+ `
	keyRefused     = `"User \w+ has no permissions to access`
	scriptCommands = `EVAL\w*|FCALL\w*`
	anyError       = `-`
	word           = `(\S+|"([^"\\]|\\.)*")`
)

// valkeyDifferences lists where Valkey 9 answers otherwise than Redis 8, and so than Kith. In each
// sign Redis's reply comes first.
func valkeyDifferences() []difference {
	return []difference{
		known("The field-expiry commands of hashes word their errors differently, and check their arguments in another order.",
			replies(fieldCommands, anyError, anyError)),
		known("In those commands Valkey takes repeated and combined options, later deadlines, and HSETEX without the word FIELDS.",
			diverging(fieldCommands, `-ERR (Mandatory argument FIELDS|Only one of|invalid expire time|unknown argument|value is not an integer)`, `\[|:`)),
		known("HTTL and HEXPIRETIME round up to a second in Redis, and to the nearest in Valkey.",
			replies(`HEXPIRETIME`, `\[.*:325036800`, `\[.*:325036800`)),
		known("Some errors are worded differently.",
			replies(geoSearches, `-ERR could not decode requested zset member`, `-ERR member .* does not exist`),
			replies(geoSearches, `-ERR exactly one of BYRADIUS and BYBOX`, `-ERR exactly one of BYRADIUS, BYBOX and BYPOLYGON`),
			replies(`XREAD`, `-ERR Unbalanced 'xread'`, `-ERR Unbalanced 'xread'`)),
		known("Errors from scripts do not mention Redis in Valkey, nor name the script.",
			rewriting(scriptCommands, inValkeysWords)),
		known("A number that a script stores with SET is an `int` in Redis, and stays text in Valkey.",
			after(`(`+scriptCommands+`) .*\bset\b.*`, replies(`OBJECT ENCODING|final encoding`, `"int"`, `"embstr"|"raw"`))),
		known("With one database in a cluster, Redis refuses SELECT, MOVE and COPY to another by name, and Valkey by their range.",
			replies(`SELECT|MOVE|COPY`, `-ERR .* not allowed in cluster mode`, `-ERR`)),
		known("MULTI or WATCH inside a transaction is an error to both, but only Valkey then discards the transaction.",
			diverging(`MULTI|WATCH`, `-ERR (MULTI calls can not be nested|WATCH inside MULTI)|-CROSSSLOT`, `-ERR Command '\w+' not allowed inside a transaction`)),
		known("For a transaction that both spans slots and holds a bad command, Redis reports the first and Valkey the second.",
			replies(`EXEC`, `-CROSSSLOT`, `-EXECABORT`)),
		known("Valkey takes BITCOUNT with a start and no end, and ignores surplus arguments of CLIENT UNBLOCK.",
			replies(`BITCOUNT `+word+` `+word+`$`, `-ERR syntax error`, `:|-`),
			replies(`BITCOUNT`, `-ERR value is not an integer`, `-ERR syntax error`),
			diverging(`CLIENT UNBLOCK`, `-ERR unknown subcommand or wrong number`, `:|-ERR`)),
		known("XREAD with `+` gives the last entry that exists in Redis, and nothing in Valkey if the last one added was deleted.",
			diverging(`XREAD .* \+`, `%?\[`, ``)),
		known("Valkey unpacks a sorted set before it adds a long member, even one that XX turns away. Redis does so afterwards, when a score of -0 has already become 0.",
			after(`Z\w+ .* -0(\.0)?`, diverging(`Z\w+|final value`, `.*[",]0\b`, `.*[",]-0\b`)),
			after(`(Z|GEO)ADD .* XX`, replies(`OBJECT ENCODING|final encoding`, `"listpack"`, `"skiplist"`))),
		known("SCAN with an unknown TYPE finds nothing in Redis, and is an error in Valkey.",
			replies(`SCAN`, ``, `-ERR unknown type name`)),
		known("GETEX checks its expiry before it looks for the key in Valkey, and afterwards in Redis.",
			replies(`GETEX`, `nil|-WRONGTYPE`, `-ERR (invalid expire time|value is not an integer)`)),
		known("Redis reads hexadecimal floats, and SORT reads an empty string as zero; Valkey refuses both.",
			diverging(`SORT|SORT_RO`, `\[|:`, `-ERR One or more scores`),
			diverging(`.* "?\(?0x10.*`, ``, `-ERR .*(float|number)`)),
		known("Redis prints coordinates with the fewest digits that identify them, and Valkey with 17 decimals.",
			rewriting(`GEOPOS|`+geoSearches, withSeventeenDecimals)),
		known("Valkey embeds a string by the size of key and value together, and has no `listpackex`: a hash with field expiry is a `hashtable`.",
			replies(`OBJECT ENCODING|final encoding`, `"embstr"|"raw"`, `"embstr"|"raw"`),
			replies(`OBJECT ENCODING|final encoding`, `"listpackex"`, `"listpack"|"hashtable"`)),
		known("The two estimate a consumer group's lag differently once entries are gone or its counter was set by hand.",
			rewriting(`XINFO (GROUPS|STREAM)`, without("lag")),
			replies(`final group lags`, ``, ``)),
		known("A deadline in the past raises `del` in Redis, after `set` for SET; Valkey raises `expired`, or nothing for a new key.",
			after(pastDeadline, replies(`.*`, event(`del`), event(`expired`))),
			after(pastDeadline, replies(`.*`, keyspaceEvent(`del`), ``)), // The subscriber may have asked for one class and not the other.
			after(`SET .* [EP]XAT 1`, replies(`.*`, event(`set|expired?`), ``)),
			after(fieldCommands, replies(`.*`, event(`hdel`), event(`hexpired?`)))),
		known("Valkey removes expired fields only in the background, so a hash deleted before then raises no `hexpired`.",
			replies(`.*`, `>?\["pmessage" "[^"]*" ("__keyevent@\d+__:hexpired" "\{t\}brief"|"__keyspace@\d+__:\{t\}brief" "hexpired")`, ``)),
		known("They raise `keymiss` for different commands.",
			replies(`.*`, event(`keymiss`), ``), replies(`.*`, ``, event(`keymiss`))),
		known("Valkey describes a user with its databases, and without the `sanitize-payload` flags. Kith takes `alldbs`, and refuses rules that confine a user to some databases.",
			rewriting(`ACL GETUSER`, without("databases")), rewriting(`ACL (LIST|GETUSER)`, withoutSanitizeFlags)),
		known("COMMAND gives some commands other flags, and in RESP3 Valkey sends an empty list of subcommands as an array.",
			replies(`COMMAND INFO`, `\[`, `\[`),
			replies(`COMMAND GETKEYSANDFLAGS HSETEX`, `.*\+update`, `.*\+insert`)),
	}
}

// event matches a keyspace notification of either form.
func event(name string) string {
	return `>?\["pmessage" "[^"]*" "__keyevent@\d+__:(` + name + `)" |` + keyspaceEvent(name)
}

func keyspaceEvent(name string) string {
	return `>?\["pmessage" "[^"]*" "__keyspace@.*" "(` + name + `)"\]`
}

func withSeventeenDecimals(v resp.Value) resp.Value {
	if number, err := strconv.ParseFloat(v.Text, 64); err == nil && len(v.Text) > len("-180.0000") {
		v.Text = strings.TrimRight(strconv.FormatFloat(number, 'f', 17, 64), "0")
	}
	return v
}

// without removes a field and its value from a map, or from the array that stands for one in RESP2.
func without(field string) func(resp.Value) resp.Value {
	return func(v resp.Value) resp.Value {
		if i := slices.IndexFunc(v.Elems, func(elem resp.Value) bool { return elem.Text == field }); i >= 0 && i+1 < len(v.Elems) {
			v.Elems = slices.Delete(v.Elems, i, i+2)
		}
		return v
	}
}

func withoutSanitizeFlags(v resp.Value) resp.Value {
	v.Elems = slices.DeleteFunc(v.Elems, func(flag resp.Value) bool {
		return flag.Text == "sanitize-payload" || flag.Text == "skip-sanitize-payload"
	})
	v.Text = strings.NewReplacer(" skip-sanitize-payload", "", " sanitize-payload", "").Replace(v.Text)
	return v
}

var (
	scriptName  = regexp.MustCompile(` script: \w+, on `)
	scriptWords = strings.NewReplacer(" Please use EVAL.", "", "this redis lib call", "this call", "Lua redis lib command", "Command", "Redis command", "command", "Valkey command", "command")
)

func inValkeysWords(v resp.Value) resp.Value {
	if v.IsError() {
		v.Text = scriptWords.Replace(scriptName.ReplaceAllString(v.Text, " script: on "))
	}
	return v
}
