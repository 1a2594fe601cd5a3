package main

import (
	"regexp"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/tools/differ/internal/judge"
	"github.com/kithdb/kith/tools/testbed"
)

// A difference is a known way in which two servers disagree. The manual lists each with its reason.
type difference struct {
	reason string
	signs  []judge.Exception
}

func known(reason string, signs ...judge.Exception) difference { return difference{reason, signs} }

// exceptions returns what is excused between two servers.
func exceptions(subject, peer testbed.Product) []judge.Exception {
	var differences []difference
	if peer == testbed.Valkey9 && subject != peer {
		differences = append(differences, valkeyDifferences()...)
	}
	if subject == testbed.Kith && subject != peer {
		differences = append(differences, deliberateDifferences()...)
	}
	var all []judge.Exception
	for _, d := range differences {
		all = append(all, d.signs...)
	}
	return all
}

// replies matches a command, on any connection and in any case, and the start of both its replies.
func replies(command, got, want string) judge.Exception {
	return judge.Exception{Where: commandPattern(command), Got: regexp.MustCompile(`^(` + got + `)`), Want: regexp.MustCompile(`^(` + want + `)`)}
}

// diverging is replies for a difference that leaves the two sides with different data.
func diverging(command, got, want string) judge.Exception {
	e := replies(command, got, want)
	e.Diverges = true
	return e
}

// after narrows a sign to the episodes in which its cause has been sent.
func after(cause string, e judge.Exception) judge.Exception {
	e.After = commandPattern(cause)
	return e
}

func rewriting(command string, rewrite func(resp.Value) resp.Value) judge.Exception {
	return judge.Exception{Where: commandPattern(command), Rewrite: rewrite}
}

func commandPattern(command string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(@\w+ )?(` + command + `)( |$)`)
}

// deliberateDifferences lists where Kith has chosen to answer otherwise than Redis 8.
func deliberateDifferences() []difference {
	return []difference{
		known("LSET refuses an index that is out of range. Redis keeps only its low 32 bits, and may overwrite another element.",
			diverging(`LSET `+word+` -?\d{10,}`, `-ERR index out of range`, `\+OK`)),
		known("BITCOUNT takes a start without an end, as in Valkey.",
			replies(`BITCOUNT `+word+` -?\d+$`, `:|-WRONGTYPE`, `-ERR syntax error`)),
		known("SORT leaves a small sorted set packed. Redis unpacks it for good.",
			replies(`OBJECT ENCODING \{t\}sortme|final encoding of "\{t\}sortme"`, `"listpack"`, `"skiplist"`)),
		known("COMMAND GETKEYS reads the options of XREAD and XREADGROUP, as routing does, and refuses malformed ones. Redis takes whatever follows the word STREAMS.",
			replies(`COMMAND GETKEYS(ANDFLAGS)? XREAD(GROUP)?`, `-ERR Invalid arguments`, `\[`)),
		known("COMMAND GETKEYS gives only the destination that GEORADIUS writes, as in Valkey. Redis gives one for STORE and one for STOREDIST.",
			replies(`COMMAND GETKEYS(ANDFLAGS)? GEORADIUS(BYMEMBER)? .*STORE(DIST)? (.* )?STORE(DIST)?`, `\[`, `\[`)),
		known("COMMAND GETKEYS finds the key of a PFMERGE that has no sources. Redis calls that valid request invalid.",
			replies(`COMMAND GETKEYS(ANDFLAGS)? PFMERGE `+word+`$`, `\[`, `-ERR Invalid arguments`)),
		known("The field-expiry commands of hashes also take Valkey's syntax: repeated options, XX with GT or LT, NX and XX in HSETEX, and deadlines after the year 4199.",
			diverging(`HP?EXPIRE(AT)? `+word+` \d+ (NX NX|XX (XX|GT|LT)|GT (XX|GT)|LT (XX|LT))`, `\[`, `-ERR Mandatory argument FIELDS`),
			diverging(`HGETEX `+word+` (PERSIST PERSIST|[EP]X(AT)? \d+ [EP]X(AT)?)`, `\[`, `-ERR Mandatory argument FIELDS`),
			diverging(`HSETEX`, `:|-WRONGTYPE`, `-ERR (Only one of|unknown argument: (?i:[NX]X)$)`),
			diverging(fieldCommands+` .* \d{11,}`, `\[|:|-WRONGTYPE`, `-ERR invalid expire time in`)),
		known("CONFIG GET shows the `n` class of `notify-keyspace-events` beside `A`. Redis leaves it out, so that setting the value it shows would turn the class off.",
			rewriting(`CONFIG GET`, func(v resp.Value) resp.Value {
				if classes, ok := strings.CutPrefix(v.Text, "An"); ok {
					v.Text = "A" + classes
				}
				return v
			})),
	}
}
