package aclcmd

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// Defaults returns the settings that shape users.
func Defaults(v *settings.Values) acl.Defaults {
	return acl.Defaults{AllChannels: v.ACLPubSubDefault == settings.AllChannels, Password: v.RequirePass}
}

func setUser(c *command.Call) error {
	var rules []string
	for _, rule := range c.Args[3:] {
		rules = append(rules, string(rule))
	}
	if err := c.Server.Users.SetUser(string(c.Args[2]), rules, Defaults(c.Settings)); err != nil {
		return err
	}
	c.EnforceRights()
	c.Reply.OK()
	return nil
}

func deleteUsers(c *command.Call) error {
	if slices.ContainsFunc(c.Args[2:], func(name []byte) bool { return string(name) == acl.DefaultName }) {
		return command.Error("ERR The 'default' user cannot be removed")
	}
	var deleted int64
	for _, name := range c.Args[2:] {
		if c.Server.Users.Delete(string(name)) {
			deleted++
		}
	}
	c.EnforceRights()
	c.Reply.Int(deleted)
	return nil
}

func getUser(c *command.Call) error {
	u := c.Server.Users.Find(string(c.Args[2]))
	if u == nil {
		c.Reply.Null()
		return nil
	}
	rights := u.Rights()
	root, others := rights.Selectors()
	c.Reply.Map(3 + selectorFields)
	c.Reply.BulkString("flags")
	c.Reply.Set(len(rights.Flags()))
	for _, flag := range rights.Flags() {
		c.Reply.BulkString(flag)
	}
	c.Reply.BulkString("passwords")
	replyStrings(c, rights.Hashes())
	replySelector(c, root)
	c.Reply.BulkString("selectors")
	c.Reply.Array(len(others))
	for _, s := range others {
		c.Reply.Map(selectorFields)
		replySelector(c, s)
	}
	return nil
}

const selectorFields = 3

func replySelector(c *command.Call, s *acl.Selector) {
	replyField(c, "commands", s.Commands())
	replyField(c, "keys", s.Keys())
	replyField(c, "channels", s.Channels())
}

func list(c *command.Call) error {
	replyStrings(c, c.Server.Users.Lines())
	return nil
}

func users(c *command.Call) error {
	all := c.Server.Users.Users()
	c.Reply.Array(len(all))
	for _, u := range all {
		c.Reply.BulkString(u.Name)
	}
	return nil
}
