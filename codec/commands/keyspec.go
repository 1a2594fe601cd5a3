package commands

// KeyFlags says what a command does with a key.
type KeyFlags uint16

// The key flags, in the order in which COMMAND lists them. A key has exactly one of the first four,
// which say how the value is handled; the next four say what ACL rules must permit.
const (
	KeyRO            KeyFlags = 1 << iota // Is read.
	KeyRW                                 // Is read and changed.
	KeyOW                                 // Is overwritten without being read.
	KeyRM                                 // Is removed without being read.
	KeyAccess                             // Its data reaches the client or another key.
	KeyUpdate                             // Its data may be replaced.
	KeyInsert                             // Data may be added to it.
	KeyDelete                             // Data may be taken from it.
	KeyNotKey                             // Is a shard channel: routed like a key, but not stored.
	KeyIncomplete                         // The spec may not find every key.
	KeyVariableFlags                      // The other flags are the most that any options can need.
)

var keyFlagNames = [...]string{
	"RO", "RW", "OW", "RM", "access", "update", "insert", "delete", "not_key", "incomplete", "variable_flags",
}

// Names returns the flags as COMMAND spells them.
func (f KeyFlags) Names() []string { return bitNames(uint32(f), keyFlagNames[:]) }

// The combinations that the table uses.
const (
	inspects    = KeyRO
	reads       = KeyRO | KeyAccess
	refreshes   = KeyRW | KeyAccess
	updates     = KeyRW | KeyUpdate
	exchanges   = KeyRW | KeyAccess | KeyUpdate
	inserts     = KeyRW | KeyInsert
	accumulates = KeyRW | KeyAccess | KeyInsert
	trims       = KeyRW | KeyDelete
	takes       = KeyRW | KeyAccess | KeyDelete
	overwrites  = KeyOW | KeyUpdate
	creates     = KeyOW | KeyInsert
	removes     = KeyRM | KeyDelete
)

// A KeySpec locates one run of keys among a command's arguments, in the terms that COMMAND gives to
// cluster clients. To find the keys of a request, use [Command.AppendKeys].
type KeySpec struct {
	Flags KeyFlags
	// Index is where the run begins, or where the search for Keyword does. A negative index counts
	// from the end and searches backwards. Zero means that no spec can describe these keys.
	Index int
	// Keyword, if set, is the argument that comes just before the run.
	Keyword string
	// Counted means that the run begins with the number of keys in it.
	Counted bool
	// Last is the last key of a run that is not counted: relative to the first key or, if negative,
	// to the end of the arguments.
	Last int
	// Step is the distance from one key to the next.
	Step int
	// Limit, if not zero, confines the run to the first 1/Limit of the remaining arguments.
	Limit int
}

func keyAt(index int, flags KeyFlags) KeySpec {
	return KeySpec{Flags: flags, Index: index, Step: 1}
}

func keysFrom(index int, flags KeyFlags) KeySpec {
	return KeySpec{Flags: flags, Index: index, Last: -1, Step: 1}
}

func keysCountedAt(index int, flags KeyFlags) KeySpec {
	return KeySpec{Flags: flags, Index: index, Counted: true, Step: 1}
}

func destinationAfter(keyword string, searchFrom int) KeySpec {
	return KeySpec{Flags: overwrites, Index: searchFrom, Keyword: keyword, Step: 1}
}

// fixed reports whether the number of arguments alone decides where the run's keys are.
func (s KeySpec) fixed() bool { return s.Index > 0 && s.Keyword == "" && !s.Counted }

type keyRange struct{ first, last, step int }

// KeyRange returns the first key, the last key and the step between keys, which is all that clients
// older than key specs know. A negative last counts from the end; all are zero without such keys.
func (c *Command) KeyRange() (first, last, step int) {
	return c.keyRange.first, c.keyRange.last, c.keyRange.step
}

// deriveKeys joins the fixed specs, which are always adjacent, into one range.
func (c *Command) deriveKeys() {
	for _, spec := range c.Keys {
		if !spec.fixed() {
			c.Flags |= MovableKeys
			continue
		}
		if c.keyRange.first == 0 {
			c.keyRange = keyRange{first: spec.Index, step: spec.Step}
		}
		c.keyRange.last = spec.Last
		if spec.Last >= 0 {
			c.keyRange.last += spec.Index
		}
	}
}

// KeyFlags says what the request args does with the key at position, which [Command.AppendKeys]
// must have reported for the same request.
func (c *Command) KeyFlags(args [][]byte, position int) KeyFlags {
	// Where there are several specs, the first covers one key and the last all the others. Any
	// between them either has the same flags as the last or describes no argument.
	spec := c.Keys[0]
	if position > spec.Index {
		spec = c.Keys[len(c.Keys)-1]
	}
	switch {
	case spec.Flags&KeyVariableFlags == 0:
		return spec.Flags &^ KeyIncomplete
	case c.Name == "set":
		return setKeyFlags(args)
	default:
		return bitfieldKeyFlags(args)
	}
}

func setKeyFlags(args [][]byte) KeyFlags {
	const firstOption = 3
	for i := firstOption; i < len(args); i++ {
		if isWord(args[i], "get") {
			return exchanges
		}
	}
	return overwrites
}

func bitfieldKeyFlags(args [][]byte) KeyFlags {
	for i := 2; i < len(args); {
		switch {
		case isWord(args[i], "get") && i+2 < len(args):
			i += 3
		case isWord(args[i], "overflow") && i+1 < len(args):
			i += 2
		default:
			return exchanges
		}
	}
	return reads
}
