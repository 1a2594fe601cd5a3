package commands

// AppendKeys appends to dst the positions in args of the keys and shard channels, in ascending
// order. Args begins with the command's name and may be malformed in any way.
//
// For a request that the command accepts, the result is exactly the keys it names. Keys that a
// script does not declare, or that a SORT pattern forms, are not arguments and so are not found.
func (c *Command) AppendKeys(dst []int, args [][]byte) []int {
	if c.Flags&MovableKeys != 0 {
		return c.appendMovableKeys(dst, args)
	}
	return c.keyRange.append(dst, len(args))
}

func (r keyRange) append(dst []int, argc int) []int {
	if r.first == 0 {
		return dst
	}
	last := r.last
	if last < 0 {
		last += argc
	}
	for i := r.first; i <= last && i < argc; i += r.step {
		dst = append(dst, i)
	}
	return dst
}

func (c *Command) appendMovableKeys(dst []int, args [][]byte) []int {
	// The finders are chosen by a switch because a call through a func value would force every
	// caller's dst and args onto the heap.
	switch c.keyFinder {
	case sortKeys:
		return appendSortKeys(dst, args)
	case geoRadiusKeys:
		return appendGeoRadiusKeys(dst, args)
	case streamKeys:
		return appendStreamKeys(dst, args)
	case migrateKeys:
		return appendMigrateKeys(dst, args)
	case keysBySpec:
	}
	counted := c.Keys[len(c.Keys)-1]
	if !counted.Counted {
		return c.keyRange.append(dst, len(args))
	}
	first := counted.Index + 1
	if first >= len(args) {
		return dst
	}
	n := leadingCount(args[counted.Index], len(args)-first)
	if n == 0 {
		return dst
	}
	return appendRun(c.keyRange.append(dst, len(args)), first, n)
}

// A keyFinder names the parser for a command whose options must be read to tell which arguments
// are keys. Searching for a keyword, as key specs do, is fooled by a key or group of that name.
type keyFinder uint8

const (
	keysBySpec keyFinder = iota
	sortKeys
	geoRadiusKeys
	streamKeys
	migrateKeys
)

// leadingCount reads the number that arg starts with, or returns 0 if it exceeds limit. It is as
// lenient as Redis's router, so that "2x" is redirected to the same node before it is refused.
func leadingCount(arg []byte, limit int) int {
	for len(arg) > 0 && (arg[0] == ' ' || ('\t' <= arg[0] && arg[0] <= '\r')) {
		arg = arg[1:]
	}
	if len(arg) > 0 && arg[0] == '+' {
		arg = arg[1:]
	}
	n := 0
	for _, b := range arg {
		if b < '0' || b > '9' {
			break
		}
		if n = n*10 + int(b-'0'); n > limit {
			return 0
		}
	}
	return n
}

func appendRun(dst []int, first, n int) []int {
	for i := range n {
		dst = append(dst, first+i)
	}
	return dst
}

// appendSourceAndStore appends the first argument, and the destination if there is one.
func appendSourceAndStore(dst []int, args [][]byte, store int) []int {
	if len(args) > 1 {
		dst = append(dst, 1)
	}
	if store != 0 {
		dst = append(dst, store)
	}
	return dst
}

// appendSortKeys reports only the last of several STOREs, since only that one is written.
func appendSortKeys(dst []int, args [][]byte) []int {
	store := 0
	for i := 2; i+1 < len(args); i++ {
		switch option := args[i]; {
		case isWord(option, "store"):
			i++
			store = i
		case isWord(option, "by"), isWord(option, "get"):
			i++
		case isWord(option, "limit"):
			i += 2
		}
	}
	return appendSourceAndStore(dst, args, store)
}

// appendGeoRadiusKeys reports only the last STORE or STOREDIST, since only that one is written.
func appendGeoRadiusKeys(dst []int, args [][]byte) []int {
	const firstOption = 5 // GEORADIUS has its unit here, but Redis looks from here on in both commands.
	store := 0
	for i := firstOption; i+1 < len(args); i++ {
		if isWord(args[i], "store") || isWord(args[i], "storedist") {
			i++
			store = i
		}
	}
	return appendSourceAndStore(dst, args, store)
}

func appendStreamKeys(dst []int, args [][]byte) []int {
	for i := 1; i < len(args); i++ {
		switch option := args[i]; {
		case isWord(option, "streams"):
			keysAndIDs := len(args) - i - 1
			if keysAndIDs%2 != 0 {
				return dst
			}
			return appendRun(dst, i+1, keysAndIDs/2)
		case isWord(option, "count"), isWord(option, "block"):
			i++
		case isWord(option, "group"):
			i += 2
		case !isWord(option, "noack"):
			return dst
		}
	}
	return dst
}

func appendMigrateKeys(dst []int, args [][]byte) []int {
	const key, firstOption = 3, 6
	if len(args) <= key {
		return dst
	}
	for i := firstOption; i < len(args); i++ {
		switch option := args[i]; {
		case isWord(option, "keys"):
			if len(args[key]) != 0 {
				return dst
			}
			return appendRun(dst, i+1, len(args)-i-1)
		case isWord(option, "auth"):
			i++
		case isWord(option, "auth2"):
			i += 2
		}
	}
	return append(dst, key)
}
