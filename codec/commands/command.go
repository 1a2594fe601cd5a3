// Package commands describes the commands that Redis and Valkey have in common: their arity, flags,
// ACL categories, keys and syntax. It holds no handlers, so a server, a proxy and a client can all
// route by it: [Lookup] finds a command, [Command.AppendKeys] its keys, and [Slot] where they live.
//
// The table is the table_*.go files, one for each group. Where Redis 8 and Valkey 9 describe a
// command differently it follows Redis. Everything it returns is shared and must not be modified.
package commands

import "slices"

// A Command describes one command, or one subcommand of a container such as CLUSTER.
type Command struct {
	// ID is the command's position in [All]. It suits arrays of per-command state, but it changes
	// as the table grows, so it must not be stored or sent.
	ID int
	// Name is in lower case, with the container first for a subcommand: "get", "cluster|meet".
	Name string
	// Arity counts the arguments including the name. A negative arity is a minimum.
	Arity int
	Flags Flags

	keyFinder   keyFinder
	keyRange    keyRange
	subcommands nameIndex

	Parent      *Command
	Subcommands []*Command

	ACL  Categories
	Keys []KeySpec
	// Tips tell a cluster client where to send the command and how to merge the replies.
	Tips []string

	Group string
	// Since is the version of Redis that introduced the command.
	Since string
	// Syntax gives the arguments in the notation that [Command.Arguments] reads.
	Syntax     string
	Summary    string
	Complexity string
	// DeprecatedSince and ReplacedBy are empty unless a newer command does the same job.
	DeprecatedSince, ReplacedBy string
	// Internal marks what servers send to each other, as opposed to what applications send.
	Internal bool
}

// Lookup returns the command with this name, in any case, or nil. It does not find subcommands.
func Lookup(name []byte) *Command { return topLevel.find(name) }

// Subcommand returns the subcommand of c with this name, in any case, or nil.
func (c *Command) Subcommand(name []byte) *Command { return c.subcommands.find(name) }

// All returns every command and subcommand, indexed by ID.
func All() []*Command { return slices.Clip(all) }

// AcceptsArgs reports whether a request of n arguments, the name included, meets the arity.
func (c *Command) AcceptsArgs(n int) bool {
	return n == c.Arity || (c.Arity < 0 && n >= -c.Arity)
}

var all, topLevel = assemble([]group{
	{"string", stringCommands},
	{"bitmap", bitmapCommands},
	{"hyperloglog", hyperloglogCommands},
	{"list", listCommands},
	{"hash", hashCommands},
	{"set", setCommands},
	{"sorted-set", sortedSetCommands},
	{"geo", geoCommands},
	{"stream", streamCommands},
	{"generic", genericCommands},
	{"transactions", transactionCommands},
	{"pubsub", pubsubCommands},
	{"scripting", scriptingCommands},
	{"connection", connectionCommands},
	{"cluster", clusterCommands},
	{"server", serverCommands},
})

type group struct {
	name     string
	commands []*Command
}

// assemble fills in whatever follows from the table's entries, so that they need not repeat it.
func assemble(groups []group) ([]*Command, nameIndex) {
	var every, top []*Command
	var add func(c, parent *Command, group string)
	add = func(c, parent *Command, group string) {
		c.ID, c.Parent, c.Group = len(every), parent, group
		c.ACL |= impliedCategories(c.Flags, c.ACL)
		c.deriveKeys()
		c.subcommands = newNameIndex(c.Subcommands)
		every = append(every, c)
		for _, sub := range c.Subcommands {
			add(sub, c, group)
		}
	}
	for _, g := range groups {
		top = append(top, g.commands...)
		for _, c := range g.commands {
			add(c, nil, g.name)
		}
	}
	return every, newNameIndex(top)
}

// SinceKith is the [Command.Since] of a command that no version of Redis has.
const SinceKith = "0.0.0"
