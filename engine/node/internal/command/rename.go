package command

import (
	"fmt"
	"strings"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
)

// renames maps each name that rename-command has touched, in lower case, to the command that it now
// stands for, or to nil.
type renames map[string]*commands.Command

// Rename makes a command answer only to another name or, if that is empty, to none. Call it before serving.
func (s *Server) Rename(from, to string) error {
	if s.renames == nil {
		s.renames = renames{}
	}
	command := s.renames.lookup([]byte(from))
	if command == nil {
		return fmt.Errorf("there is no command %.80q to rename", from)
	}
	s.renames[strings.ToLower(from)] = nil
	if to == "" {
		return nil
	}
	if s.renames.lookup([]byte(to)) != nil {
		return fmt.Errorf("the new name of %.80q is that of another command", from) // The name may be a secret.
	}
	s.renames[strings.ToLower(to)] = command
	return nil
}

func (r renames) lookup(name []byte) *commands.Command {
	if command, touched := r[strings.ToLower(string(name))]; touched {
		return command
	}
	return commands.Lookup(name)
}

// resolveRenamed is resolve for a node with renamed commands. It returns the request under the
// command's real name, so that journals hold only those, and are read the same whatever is renamed.
func (c *Call) resolveRenamed(request resp.Request) (resp.Request, *Spec, error) {
	listed, command := commands.Lookup(request[0]), c.Server.renames.lookup(request[0])
	switch {
	case command == listed, c.replaying && listed != nil:
	case command == nil:
		return request, nil, unknownCommand(request)
	default:
		request = append(resp.Request{[]byte(command.Name)}, request[1:]...)
	}
	spec, err := c.Server.resolve(request)
	return request, spec, err
}
