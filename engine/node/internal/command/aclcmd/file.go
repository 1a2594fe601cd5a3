package aclcmd

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/conf"
	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

const errNoFile command.Error = "ERR This Redis instance is not configured to use an ACL file. " +
	"Set aclfile, or keep the users in the configuration file with CONFIG REWRITE."

func loadAtStart(s *command.Server, v *settings.Values) error {
	if v.ACLFile != "" && len(v.Users) > 0 {
		return fmt.Errorf("%s: users cannot come both from aclfile and from user lines; move this line to the ACL file", v.Users[0].Origin)
	}
	lines, err := userLines(s, v)
	if err != nil {
		return err
	}
	if err := s.Users.Replace(lines, Defaults(v)); err != nil {
		return err
	}
	describesDefault := slices.ContainsFunc(lines, func(line conf.Directive) bool { return line.Args[0] == acl.DefaultName })
	if describesDefault && v.RequirePass != "" && s.Users.Default.Rights().Open() {
		s.Log.Warn("requirepass has no effect, because the default user's own rules say nopass")
	}
	return nil
}

func userLines(s *command.Server, v *settings.Values) ([]conf.Directive, error) {
	if v.ACLFile == "" {
		return v.Users, nil
	}
	lines, err := conf.ReadPlain(v.Path(v.ACLFile))
	for _, line := range lines {
		// It cannot be an error: ACL SAVE writes a binary pattern as it is.
		if !utf8.ValidString(strings.Join(line.Args, " ")) {
			s.Log.Warn("a line of the ACL file is not UTF-8, so only those very bytes will match; save it as UTF-8 unless they are meant", "line", line.Origin)
		}
	}
	return lines, err
}

func load(c *command.Call) error {
	if c.Settings.ACLFile == "" {
		return errNoFile
	}
	lines, err := userLines(c.Server, c.Settings)
	if err == nil {
		err = c.Server.Users.Replace(lines, Defaults(c.Settings))
	}
	if err != nil {
		return fmt.Errorf("%w; no user was changed", err)
	}
	c.EnforceRights()
	c.Reply.OK()
	return nil
}

// A saver lets one save finish before the next looks at the users, so the file never goes back in time.
type saver struct{ mu sync.Mutex }

func (s *saver) save(c *command.Call) error {
	if c.Settings.ACLFile == "" {
		return errNoFile
	}
	server, path := c.Server, c.Settings.Path(c.Settings.ACLFile)
	return c.Later(func(reply *resp.Writer) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		if err := conf.Write(path, strings.Join(server.Users.Lines(), "\n")+"\n"); err != nil {
			server.Log.Warn("cannot save the ACL file", "err", err)
			return fmt.Errorf("There was an error trying to save the ACLs: %w", err)
		}
		reply.OK()
		return nil
	})
}
