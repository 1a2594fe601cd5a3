package configcmd

import (
	"fmt"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/conf"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/aclcmd"
)

func rewrite(c *command.Call) error {
	if c.Settings.ConfigFile == "" {
		return command.Error("ERR The server is running without a config file")
	}
	server := c.Server
	return c.Later(func(reply *resp.Writer) error {
		if err := rewriteFile(server); err != nil {
			server.Log.Warn("cannot rewrite the configuration file", "err", err)
			return fmt.Errorf("Rewriting config file: %w", err)
		}
		server.Log.Info("rewrote the configuration file")
		reply.OK()
		return nil
	})
}

func rewriteFile(s *command.Server) error {
	s.Settings.Rewriting.Lock()
	defer s.Settings.Rewriting.Unlock()
	values := s.Settings.Load()
	file, err := conf.Open(values.ConfigFile)
	if err != nil {
		return err
	}
	values.Rewrite(file)
	if values.ACLFile == "" {
		users, err := s.Users.Directives(aclcmd.Defaults(values), file.Included("user"))
		if err != nil {
			return err
		}
		file.Replace([]string{"user"}, users...)
	}
	return file.Save()
}
