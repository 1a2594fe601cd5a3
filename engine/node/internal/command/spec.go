package command

import (
	"fmt"
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/function"
)

// A Handler holds a command's meaning.
type Handler func(c *Call) error

// A Scope is what a command needs locked.
type Scope uint8

const (
	// OwnKeys locks the slots of the command's keys, if it has any.
	OwnKeys Scope = iota
	// AnySlot locks nothing: the handler goes from slot to slot, as Scan and Sample do.
	// In a transaction it becomes WholeStore.
	AnySlot
	// WholeStore stops every other loop.
	WholeStore
)

// A Spec binds a handler to an entry of the command table.
type Spec struct {
	// Name is the table's: "get", or "client|id".
	Name  string
	Run   Handler
	Scope Scope
	// ScopeOf, if set, decides the scope from the request.
	ScopeOf func(resp.Request) Scope
	// Check, if set, may refuse a request as it is queued, which dooms its transaction.
	Check func(*Call) error
	// MemberAt, if set, is the argument that the command most likely looks up in its one key's collection.
	MemberAt int
	// Unqueued commands run at once between MULTI and EXEC.
	Unqueued bool
	// MayWrite marks a command without the write flag that a pause of writes must hold back.
	MayWrite bool
	// WhileLoading commands run while data is loading, as in Valkey, although the table says otherwise.
	WhileLoading bool
	// WhileSubscribed commands may be sent by a RESP2 client that has subscriptions.
	WhileSubscribed bool
	// Declared marks a command that runs a script, and returns that script's flags.
	Declared func(resp.Request) function.Flags

	command  *commands.Command
	scripted bool // It may run a script.
}

func (s *Spec) scope(request resp.Request) Scope {
	if s.ScopeOf != nil {
		return s.ScopeOf(request)
	}
	return s.Scope
}

// Add makes the server run more commands. Call it before serving.
func (s *Server) Add(specs ...Spec) {
	for _, spec := range specs {
		name, subname, isSub := strings.Cut(spec.Name, "|")
		spec.command = commands.Lookup([]byte(name))
		if parent := spec.command; parent != nil && isSub {
			spec.command = parent.Subcommand([]byte(subname))
			if !s.Implements(parent) { // Its arity keeps it from ever being run.
				s.specs[parent.ID] = &Spec{Name: name, command: parent}
			}
		}
		if spec.command == nil {
			panic("command: " + spec.Name + " is not in the command table")
		}
		spec.scripted = spec.Declared != nil || spec.Name == "exec"
		s.specs[spec.command.ID] = &spec
	}
}

// Implements reports whether the server can run a command, or any subcommand of a container.
func (s *Server) Implements(command *commands.Command) bool { return s.specs[command.ID] != nil }

// resolve finds the request's command, and checks its arity.
func (s *Server) resolve(request resp.Request) (*Spec, error) {
	command := commands.Lookup(request[0])
	if command == nil || !s.Implements(command) {
		return nil, unknownCommand(request)
	}
	if len(command.Subcommands) > 0 && len(request) > 1 {
		if command = command.Subcommand(request[1]); command == nil || !s.Implements(command) {
			return nil, Errorf("unknown subcommand '%s'. Try %s HELP.", Quoted(request[1]), strings.ToUpper(string(request[0])))
		}
	}
	if !command.AcceptsArgs(len(request)) {
		return s.specs[command.ID], wrongArity(command)
	}
	return s.specs[command.ID], nil
}

// repeats reports whether next resolves to s, as previous did. In a pipeline it mostly does.
func (s *Spec) repeats(previous, next resp.Request) bool {
	return len(next) == len(previous) && string(next[0]) == string(previous[0]) && s.command.Parent == nil
}

func unknownCommand(request resp.Request) error {
	var args strings.Builder
	for _, arg := range request[1:] {
		if args.Len() >= maxQuotedBytes {
			break
		}
		text := Quoted(arg)
		fmt.Fprintf(&args, "'%s' ", text[:min(len(text), maxQuotedBytes-args.Len())])
	}
	return Errorf("unknown command '%s', with args beginning with: %s", Quoted(request[0]), args.String())
}

// Help is the handler for any container's HELP. It lists the subcommands that the server can run.
func Help(c *Call) error {
	container := c.Command.Parent
	lines := []string{strings.ToUpper(container.Name) + " takes one of these subcommands:"}
	for _, sub := range container.Subcommands {
		if c.Server.Implements(sub) {
			_, name, _ := strings.Cut(sub.Name, "|")
			lines = append(lines, strings.TrimSpace(strings.ToUpper(name)+" "+sub.Usage()), "    "+sub.Summary)
		}
	}
	c.Reply.Array(len(lines))
	for _, line := range lines {
		c.Reply.Status(line)
	}
	return nil
}
