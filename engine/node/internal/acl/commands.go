package acl

import (
	"maps"
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/commands"
)

// A commandSet is the commands that a selector allows. The zero value has none.
type commandSet struct {
	startsFull bool
	// rules are those since the start, in lower case, less any that a later one has replaced.
	rules []string

	allowed []bool // By command ID; nil while there are no rules.
	// firstArguments has, by command ID, what a command that is not allowed may still start with.
	firstArguments map[int][]string
}

func (s *commandSet) everything() bool { return s.startsFull && s.allowed == nil }

func (s *commandSet) clone() commandSet {
	return commandSet{s.startsFull, slices.Clone(s.rules), slices.Clone(s.allowed), maps.Clone(s.firstArguments)}
}

func (s *commandSet) allows(command *commands.Command, args [][]byte) bool {
	switch {
	case command.Flags&commands.NoAuth != 0: // Or a client could never become another user.
		return true
	case s.allowed == nil:
		return s.startsFull
	case s.allowed[command.ID]:
		return true
	}
	permitted := s.firstArguments[command.ID]
	return len(permitted) > 0 && len(args) > 1 && slices.Contains(permitted, lower(string(args[1])))
}

// apply takes a rule in lower case that starts with + or -.
func (s *commandSet) apply(rule string) error {
	if s.allowed == nil {
		s.allowed, s.firstArguments = slices.Repeat([]bool{s.startsFull}, len(commands.All())), map[int][]string{}
	}
	allow, name := rule[0] == '+', rule[1:]
	var err error
	if category, isCategory := strings.CutPrefix(name, "@"); isCategory {
		err = s.setCategory(category, allow)
	} else if bar := strings.LastIndexByte(name, '|'); bar >= 0 && allow {
		err = s.allowPart(name[:bar], name[bar+1:])
	} else {
		err = s.setNamed(name, allow)
	}
	if err != nil {
		return err
	}
	s.rules = append(slices.DeleteFunc(s.rules, func(older string) bool {
		return older[1:] == name || strings.HasPrefix(older[1:], name+"|")
	}), rule)
	return nil
}

func (s *commandSet) setCategory(name string, allow bool) error {
	category := commands.CategoryNamed([]byte(name))
	if category == 0 {
		return errUnknownName
	}
	for _, command := range commands.All() {
		if command.ACL&category != 0 {
			s.set(command, allow)
		}
	}
	return nil
}

func (s *commandSet) setNamed(name string, allow bool) error {
	command := lookup(name)
	if command == nil {
		return errUnknownName
	}
	s.set(command, allow)
	return nil
}

// allowPart allows a subcommand or, for a command that has none, one first argument.
func (s *commandSet) allowPart(name, part string) error {
	switch command := lookup(name); {
	case command == nil:
		return errUnknownName
	case command.Parent != nil:
		return errNestedArgument
	case part == "" || hasSeparator(part):
		return errSyntax
	case len(command.Subcommands) > 0:
		return s.setNamed(name+"|"+part, true)
	case !slices.Contains(s.firstArguments[command.ID], part):
		s.firstArguments[command.ID] = append(slices.Clip(s.firstArguments[command.ID]), part)
	}
	return nil
}

func (s *commandSet) set(command *commands.Command, allow bool) {
	s.allowed[command.ID] = allow
	delete(s.firstArguments, command.ID)
	for _, sub := range command.Subcommands {
		s.allowed[sub.ID] = allow
	}
}

func lookup(fullName string) *commands.Command {
	name, subname, isSub := strings.Cut(fullName, "|")
	command := commands.Lookup([]byte(name))
	if command != nil && isSub {
		return command.Subcommand([]byte(subname))
	}
	return command
}

func (s *commandSet) String() string {
	start := "-@all"
	if s.startsFull {
		start = "+@all"
	}
	return strings.Join(append([]string{start}, s.rules...), " ")
}
