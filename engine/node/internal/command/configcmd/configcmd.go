// Package configcmd implements CONFIG, which reads and changes the settings of a running node.
package configcmd

import (
	"bytes"
	"errors"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/glob"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// Commands lists the family.
var Commands = []command.Spec{
	{Name: "config|get", Run: get},
	{Name: "config|set", Run: set},
	{Name: "config|rewrite", Run: rewrite},
	{Name: "config|resetstat", Run: resetStats, Scope: command.WholeStore},
	{Name: "config|help", Run: command.Help},
}

func get(c *command.Call) error {
	values, start := c.Server.Settings.Load(), c.Reply.Len()
	// An alias counts as a name of its own, and each name is shown once.
	shown := make(map[string]bool)
	show := func(s *settings.Setting, name, spelling string) {
		if !shown[name] {
			shown[name] = true
			c.Reply.BulkString(spelling)
			c.Reply.BulkString(s.Value(values))
		}
	}
	for _, pattern := range c.Args[2:] {
		if !bytes.ContainsAny(pattern, "*?[") {
			// Clients look the answer up under the name they asked for, so keep its case.
			if s := settings.Lookup(string(pattern)); s != nil {
				show(s, string(bytes.ToLower(pattern)), string(pattern))
			}
			continue
		}
		for s := range settings.All() {
			for _, name := range s.Names() {
				if glob.MatchFold(pattern, []byte(name)) {
					show(s, name, name)
				}
			}
		}
	}
	c.Reply.WrapMap(start, len(shown))
	return nil
}

func set(c *command.Call) error {
	if len(c.Args)%2 != 0 {
		return command.ErrSyntax
	}
	var changes []settings.Change
	for pair := range slices.Chunk(c.Args[2:], 2) {
		changes = append(changes, settings.Change{Name: string(pair[0]), Value: string(pair[1])})
	}
	apply := c.Server.Settings.Set
	if c.Allowed(c.Settings.EnableProtectedConfigs) {
		apply = c.Server.Settings.SetProtected
	}
	err := apply(changes...)
	if refused, ok := errors.AsType[*settings.SetError](err); ok {
		if errors.Is(err, settings.ErrUnknown) {
			return command.Errorf("Unknown option or number of arguments for CONFIG SET - '%s'", command.Quoted([]byte(refused.Name)))
		}
		return command.Errorf("CONFIG SET failed (possibly related to argument '%s') - %v", refused.Name, refused.Err)
	}
	c.Reply.OK()
	return err
}

func resetStats(c *command.Call) error {
	c.ResetStats()
	c.Reply.OK()
	return nil
}
