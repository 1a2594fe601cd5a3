package function

import "slices"

// Flags are what a function, or a script in its shebang, declares about itself.
type Flags uint8

// The flags, in the order in which FUNCTION LIST gives them.
const (
	NoWrites Flags = 1 << iota
	AllowOOM
	AllowStale
	NoCluster
	AllowCrossSlotKeys

	// Undeclared stands for a script without a shebang, whose commands are judged one by one.
	Undeclared
)

var flagNames = []string{"no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys"}

// FlagNamed returns the flag with this name, or zero.
func FlagNamed(name string) Flags {
	if bit := slices.Index(flagNames, name); bit >= 0 {
		return 1 << bit
	}
	return 0
}

// Names returns the names of the flags.
func (f Flags) Names() (names []string) {
	for bit, name := range flagNames {
		if f&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return names
}
