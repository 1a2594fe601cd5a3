// Package aclcmd holds AUTH and ACL, and sets up a node's users and command names from its settings.
package aclcmd

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// Install adds the family and loads the users. If it fails, nobody can authenticate.
func Install(s *command.Server) error {
	// Whatever changes a user stops all loops, so no transaction or script sees two sets of rights.
	s.Add(
		command.Spec{Name: "auth", Run: auth},
		command.Spec{Name: "acl|setuser", Run: setUser, Scope: command.WholeStore},
		command.Spec{Name: "acl|deluser", Run: deleteUsers, Scope: command.WholeStore},
		command.Spec{Name: "acl|load", Run: load, Scope: command.WholeStore},
		command.Spec{Name: "acl|save", Run: new(saver).save},
		command.Spec{Name: "acl|getuser", Run: getUser},
		command.Spec{Name: "acl|list", Run: list},
		command.Spec{Name: "acl|users", Run: users},
		command.Spec{Name: "acl|whoami", Run: whoAmI},
		command.Spec{Name: "acl|cat", Run: categories},
		command.Spec{Name: "acl|dryrun", Run: dryRun},
		command.Spec{Name: "acl|genpass", Run: generatePassword},
		command.Spec{Name: "acl|log", Run: log},
		command.Spec{Name: "acl|help", Run: command.Help},
	)
	s.AddInfo("Stats", reportRefusals)
	s.OnResetStats(s.Users.Log.ResetCounts)

	values := s.Settings.Load()
	for _, line := range values.Renames {
		if err := s.Rename(line.Args[0], line.Args[1]); err != nil {
			return fmt.Errorf("%s: rename-command: %w", line.Origin, err)
		}
	}
	password := values.RequirePass
	s.Settings.Subscribe(func(v *settings.Values) {
		s.Users.Log.SetLimit(v.ACLLogMaxLen)
		if v.RequirePass != password {
			password = v.RequirePass
			s.Users.RequirePassword(password)
		}
	})
	return loadAtStart(s, values)
}

func auth(c *command.Call) error {
	name := acl.DefaultName
	switch {
	case len(c.Args) > 3:
		return command.ErrSyntax
	case len(c.Args) == 3:
		name = string(c.Args[1])
	case c.Server.Users.Default.Rights().NoPassword():
		return command.Error("ERR AUTH <password> called without any password configured for the default user. " +
			"Are you sure your configuration is correct?")
	}
	c.Reply.OK()
	return c.Authenticate(name, c.Args[len(c.Args)-1])
}

func whoAmI(c *command.Call) error {
	c.Reply.BulkString(c.Client.User().Name)
	return nil
}

func categories(c *command.Call) error {
	var names []string
	switch len(c.Args) {
	case 2:
		for bit := commands.ACLKeyspace; bit <= commands.ACLScripting; bit <<= 1 {
			names = append(names, bit.Names()...)
		}
	case 3:
		category := commands.CategoryNamed(c.Args[2])
		if category == 0 {
			return command.Errorf("Unknown category '%s'", command.Quoted(c.Args[2]))
		}
		for _, member := range commands.All() {
			if member.ACL&category != 0 && c.Server.Implements(member) {
				names = append(names, member.Name)
			}
		}
	default:
		return c.BadSubcommand()
	}
	replyStrings(c, names)
	return nil
}

func dryRun(c *command.Call) error {
	u, request := c.Server.Users.Find(string(c.Args[2])), c.Args[3:]
	if u == nil {
		return command.Errorf("User '%s' not found", command.Text(c.Args[2]))
	}
	tried := commands.Lookup(request[0])
	if tried != nil && len(tried.Subcommands) > 0 && len(request) > 1 {
		tried = tried.Subcommand(request[1])
	}
	if tried == nil {
		return command.Errorf("Command '%s' not found", command.Text(request[0]))
	}
	if !tried.AcceptsArgs(len(request)) {
		return command.Errorf("wrong number of arguments for '%s' command", tried.Name)
	}
	switch v := u.Rights().Check(tried, request); v.Reason {
	case acl.Allowed:
		c.Reply.OK()
	case acl.DeniedCommand:
		c.Reply.BulkString(fmt.Sprintf("User %s has no permissions to run the '%s' command", u.Name, tried.Name))
	default:
		c.Reply.BulkString(fmt.Sprintf("User %s has no permissions to access the '%s' %s", u.Name, request[v.Position], v.Reason))
	}
	return nil
}

func generatePassword(c *command.Call) (err error) {
	const maxBits, bitsPerDigit = 4096, 4
	bits := int64(256)
	if len(c.Args) > 3 {
		return c.BadSubcommand()
	}
	if len(c.Args) == 3 {
		if bits, err = command.Int(c.Args[2]); err != nil {
			return err
		}
	}
	if bits <= 0 || bits > maxBits {
		return command.Errorf("ACL GENPASS argument must be the number of bits for the output password, a positive number up to %d", maxBits)
	}
	digits := (bits + bitsPerDigit - 1) / bitsPerDigit
	random := make([]byte, digits)
	rand.Read(random)
	c.Reply.BulkString(hex.EncodeToString(random)[:digits])
	return nil
}

func replyStrings(c *command.Call, texts []string) {
	c.Reply.Array(len(texts))
	for _, text := range texts {
		c.Reply.BulkString(text)
	}
}

func replyField(c *command.Call, name, value string) {
	c.Reply.BulkString(name)
	c.Reply.BulkString(value)
}
