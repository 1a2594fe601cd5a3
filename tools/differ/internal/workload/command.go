// Package workload turns the grammars in families/ into episodes: seeded sequences of commands that
// start from an empty server, and whose outcome does not depend on how fast they are run.
//
// A template's commands go to the connection @main until one of them begins with another name:
//
//	@other         a second client, to disturb the first
//	@waiter1..3    may block for ever; the episode goes on once it is blocked or answered
//	@subscriber1..2, @events
//	               may subscribe; a command's reply is everything that arrived up to its answer
//	@member        may authenticate as another user
//	@trusted       its commands are neither mutated nor checked for hazards, so the template
//	               itself must leave nothing behind that depends on the clock
//
// Two words stand in for a command. @pause lets a one-millisecond deadline pass, and @hangup drops
// the connection. In CLIENT UNBLOCK, a waiter's name stands for its client ID.
package workload

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/commands"
)

// The words that stand in for a command.
const (
	Pause  = "@pause"
	Hangup = "@hangup"
)

// A Conn is the name of a connection.
type Conn string

// Main is the connection that commands use unless they name another.
const Main Conn = "@main"

const trusted Conn = "@trusted"

// Waits reports whether the connection may block for ever.
func (c Conn) Waits() bool { return strings.HasPrefix(string(c), "@waiter") }

// Subscribes reports whether the connection may be sent messages.
func (c Conn) Subscribes() bool { return c == "@events" || strings.HasPrefix(string(c), "@subscriber") }

// A Command is a request and the connection that sends it.
type Command struct {
	Conn Conn
	Args []string
}

// A Step is the commands of one template. They are kept or dropped together.
type Step []Command

// Entry returns what the command table says of the command or subcommand, or nil if nothing.
func (c Command) Entry() *commands.Command {
	entry := commands.Lookup([]byte(c.Args[0]))
	if entry != nil && len(entry.Subcommands) > 0 && len(c.Args) > 1 {
		if sub := entry.Subcommand([]byte(c.Args[1])); sub != nil {
			return sub
		}
	}
	return entry
}

// Name is the command's name in the table, such as "get" or "xinfo|stream", or else "unknown".
func (c Command) Name() string {
	if entry := c.Entry(); entry != nil {
		return entry.Name
	}
	return "unknown"
}

// Arg returns the argument at a position, or "" if there is none.
func (c Command) Arg(position int) string {
	if position >= len(c.Args) {
		return ""
	}
	return c.Args[position]
}

// Has reports whether any argument is the option, in any case.
func (c Command) Has(option string) bool {
	return slices.ContainsFunc(c.Args[1:], func(arg string) bool { return strings.EqualFold(arg, option) })
}

// After returns the arguments that follow any of the options, in any case.
func (c Command) After(options ...string) []string {
	var values []string
	for i := 2; i < len(c.Args); i++ {
		if slices.ContainsFunc(options, func(option string) bool { return strings.EqualFold(c.Args[i-1], option) }) {
			values = append(values, c.Args[i])
		}
	}
	return values
}

// String renders the command as redis-cli reads it, after its connection unless that is Main.
func (c Command) String() string {
	words := make([]string, 0, len(c.Args)+1)
	if c.Conn != Main {
		words = append(words, string(c.Conn))
	}
	for _, arg := range c.Args {
		words = append(words, quote(arg))
	}
	return strings.Join(words, " ")
}

func quote(arg string) string {
	var quoted strings.Builder
	for _, b := range []byte(arg) {
		switch {
		case b == '"' || b == '\\':
			quoted.WriteString(`\` + string(rune(b)))
		case b < ' ' || b > '~':
			fmt.Fprintf(&quoted, `\x%02x`, b)
		default:
			quoted.WriteByte(b)
		}
	}
	if arg != "" && quoted.Len() == len(arg) && !strings.ContainsAny(arg, " '") {
		return arg
	}
	return `"` + quoted.String() + `"`
}

// NewStep reads the connection names out of a template's commands.
func NewStep(lines ...[]string) Step {
	step := make(Step, len(lines))
	conn := Main
	for i, words := range lines {
		if strings.HasPrefix(words[0], "@") && words[0] != Pause && words[0] != Hangup {
			conn, words = Conn(words[0]), words[1:]
		}
		step[i] = Command{conn, words}
	}
	return step
}
