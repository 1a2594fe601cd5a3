package workload

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

// Mutating and shrinking can make any command out of a harmless one. This file is the one place
// that knows which commands would hang a real server, exhaust its memory, or give a result that two
// runs of the same server need not share.

const (
	// longMillis is longer than any episode. Spans of time come in multiples of it.
	longMillis = 10_000_000

	// year3000 is the Unix time of the deadlines that are given as dates.
	year3000 = 32503680000

	// maxStringBytes bounds what an offset may grow a string to; LCS needs its square.
	maxStringBytes = 4096

	// maxRepeats bounds the counts that a server honours whatever the size of the collection.
	maxRepeats = 1000

	// lexicon begins the keys whose members all have the same score.
	lexicon = "{t}lex"

	// These are the only keys that may be sorted. SORT changes a sorted set's encoding in Redis, and
	// excusing that for every key would hide real faults in encodings.
	sortable, newList = "{t}sortme", "{t}new"
)

var bitFieldType = regexp.MustCompile(`^[iuIU]\d+$`)

// Safe reports whether an episode is free of hazards.
func Safe(steps []Step) bool {
	var h history
	return !slices.ContainsFunc(steps, func(step Step) bool { return !h.admit(step) })
}

// A history holds what makes a command hazardous only after certain others.
type history struct {
	lifetimes []float64 // every relative TTL so far, in milliseconds
	waiters   []Conn
	previous  Command
	member    membership
	swapped   bool
	queuing   bool // whether the main connection may be inside MULTI
	misses    bool // whether looking for a missing key is an event
}

// admit reports whether the step is safe, and if so adds it to the history.
func (h *history) admit(step Step) bool {
	next := *h
	for _, c := range step {
		if !c.Trusted() && !next.admitCommand(c) {
			return false
		}
	}
	*h = next
	return true
}

func (h *history) admitCommand(c Command) bool {
	name := c.Name()
	if c.Conn.Waits() && !slices.Contains(h.waiters, c.Conn) {
		h.waiters = append(h.waiters, c.Conn)
	}
	h.swapped = h.swapped || name == "swapdb"
	if h.swapped && len(h.waiters) > 1 {
		return false // SWAPDB wakes the waiters of different keys in no particular order.
	}
	h.misses = h.misses || slices.ContainsFunc(c.After("notify-keyspace-events"), func(classes string) bool {
		return name == "config|set" && strings.Contains(classes, "m")
	})
	if h.misses && name == "bitcount" && len(c.Args) == 3 {
		return false // Redis refuses a start without an end, so only the others look for the key.
	}
	if (name == "sort" || name == "sort_ro") && !h.admitSort(c) {
		return false
	}
	if !h.member.admit(c) {
		return false
	}
	if c.Conn == Main {
		h.queuing = name == "multi" || h.queuing && (name != "exec" && name != "discard" || len(c.Args) > 1)
		if h.queuing && (strings.HasPrefix(name, "eval") || strings.HasPrefix(name, "fcall")) {
			return false // Once a script has used another slot, Redis looks there for the transaction's keys.
		}
	}
	h.previous = c
	for _, lifetime := range lifetimes(name, c) {
		// Whether a TTL is greater than the same TTL set earlier depends on the time between them.
		rival := func(earlier float64) bool { return math.Abs(earlier-lifetime) < longMillis }
		if lifetime < longMillis || ((c.Has("GT") || c.Has("LT")) && slices.ContainsFunc(h.lifetimes, rival)) {
			return false
		}
		h.lifetimes = append(h.lifetimes, lifetime)
	}
	return !hangs(name, c) && !exhausts(name, c) && !readsClock(name, c) && !undefined(name, c)
}

func (h *history) admitSort(c Command) bool {
	if h.misses && c.Has("BY") {
		return false // SORT looks for the weights of a set's members in no particular order.
	}
	for _, destination := range c.After("STORE") {
		if len(h.waiters) > 0 && !slices.Equal(h.previous.Args, []string{"DEL", destination}) {
			return false // Redis leaves a waiter asleep if SORT overwrites a value of another type.
		}
	}
	return len(c.Args) == 1 || c.Arg(1) == sortable || c.Arg(1) == newList
}

// lifetimes returns the positive relative TTLs among a command's arguments, in milliseconds.
func lifetimes(name string, c Command) []float64 {
	var seconds, millis []string
	switch name {
	case "expire", "setex", "hexpire":
		seconds = []string{c.Arg(2)}
	case "pexpire", "psetex", "hpexpire":
		millis = []string{c.Arg(2)}
	case "set", "getex", "hgetex", "hsetex":
		seconds, millis = c.After("EX"), c.After("PX")
	}
	var found []float64
	for i, arg := range slices.Concat(seconds, millis) {
		if n, ok := resp.ParseInt([]byte(arg)); ok && n > 0 {
			lifetime := float64(n)
			if i < len(seconds) {
				lifetime *= 1000
			}
			found = append(found, lifetime)
		}
	}
	return found
}

func hangs(name string, c Command) bool {
	switch name {
	case "blpop", "brpop", "brpoplpush", "blmove", "bzpopmin", "bzpopmax":
		return badTimeout(c.Conn, c.Args[len(c.Args)-1], 1000)
	case "blmpop", "bzmpop":
		return badTimeout(c.Conn, c.Arg(1), 1000)
	case "xread", "xreadgroup":
		return slices.ContainsFunc(c.After("BLOCK"), func(arg string) bool { return badTimeout(c.Conn, arg, 1) })
	}
	return false
}

// badTimeout reports whether a server would accept a timeout that does not suit the connection. A
// waiter's must never pass, and any other's must pass at once.
func badTimeout(conn Conn, arg string, millisPerUnit float64) bool {
	timeout, err := strconv.ParseFloat(arg, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return strings.Contains(arg, "0x") // C reads these as numbers, and Go does not.
	}
	millis := timeout * millisPerUnit
	switch {
	case math.IsNaN(millis) || millis <= -1 || millis >= math.MaxInt64:
		return false
	case conn.Waits():
		return millis > 0 && millis < longMillis
	}
	return millis < 1 || millis > 5
}

func exhausts(name string, c Command) bool {
	switch name {
	case "setrange":
		return anyWithin(maxStringBytes, 1<<29-1, c.Arg(2))
	case "setbit":
		return anyWithin(8*maxStringBytes, 1<<32-1, c.Arg(2))
	case "bitfield":
		for i := 2; i < len(c.Args); i++ {
			offset, scaled := strings.CutPrefix(c.Args[i], "#")
			if bitFieldType.MatchString(c.Args[i-1]) &&
				(anyWithin(8*maxStringBytes, 1<<32-1, offset) || (scaled && anyWithin(maxStringBytes/8, math.MaxInt64, offset))) {
				return true
			}
		}
	case "srandmember", "hrandfield", "zrandmember":
		return anyWithin(-math.MaxInt64, -maxRepeats, c.Arg(2))
	case "xautoclaim":
		return anyWithin(maxRepeats, math.MaxInt64/16, c.After("COUNT")...)
	}
	return false
}

func readsClock(name string, c Command) bool {
	switch name {
	case "set":
		// Redis stores a key whose deadline has passed, until its expiry cycle next comes by.
		return anyWithin(1, year3000-1, c.After("EXAT")...) || anyWithin(1, 1000*year3000-1, c.After("PXAT")...)
	case "xadd":
		return c.Has("*")
	case "xpending":
		return slices.ContainsFunc(c.After("IDLE"), fleeting)
	case "xclaim", "xautoclaim":
		return fleeting(c.Arg(4)) || slices.ContainsFunc(c.After("IDLE"), fleeting)
	}
	return false
}

// fleeting reports whether an idle time might overtake another, or be overtaken, during an episode.
func fleeting(arg string) bool {
	n, ok := resp.ParseInt([]byte(arg))
	return ok && n > 0 && n < 1<<52 && n%longMillis != 0
}

// undefined reports whether Redis leaves open what the command does to the data.
func undefined(name string, c Command) bool {
	switch name {
	case "zrangebylex", "zrevrangebylex", "zlexcount", "zremrangebylex":
		return len(c.Args) > 3 && !strings.HasPrefix(c.Arg(1), lexicon)
	case "zrange":
		return c.Has("BYLEX") && !strings.HasPrefix(c.Arg(1), lexicon)
	case "zrangestore":
		return c.Has("BYLEX") && !strings.HasPrefix(c.Arg(2), lexicon)
	case "zadd":
		for i := 2; i < len(c.Args) && strings.HasPrefix(c.Arg(1), lexicon); i += 2 {
			if c.Args[i] != "0" {
				return true
			}
		}
	case "sort":
		return c.Has("STORE") && c.Has("BY") && c.Has("ALPHA") // Ties come in any order.
	case "georadius", "georadiusbymember", "geosearchstore":
		return c.Has("ANY") && (name == "geosearchstore" || c.Has("STORE") || c.Has("STOREDIST"))
	case "client|unblock":
		return anyWithin(1, math.MaxInt32-1, c.Arg(2)) // It may be anyone's ID.
	}
	return false
}

// anyWithin reports whether one of args is an integer from low to high.
func anyWithin(low, high int64, args ...string) bool {
	return slices.ContainsFunc(args, func(arg string) bool {
		n, ok := resp.ParseInt([]byte(arg))
		return ok && low <= n && n <= high
	})
}
