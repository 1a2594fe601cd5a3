// Package debugcmd holds DEBUG, which exists for tests, and which enable-debug-command must allow.
package debugcmd

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
)

const errDisabled command.Error = `ERR DEBUG command not allowed. If the enable-debug-command option is set to "local", ` +
	`you can run it from a local connection, otherwise you need to set this option in the configuration file, and then restart the server.`

// An Action is a subcommand. DEBUG has none in the command table, so each checks its own arguments.
type Action struct {
	Syntax, Summary string
	Run             command.Handler // With the whole store locked.
}

// Actions are by name, in lower case. More may be added before serving.
type Actions map[string]Action

// Install adds DEBUG.
func Install(s *command.Server, keeper *persist.Keeper) Actions {
	actions := Actions{
		"reload":            {"[NOSAVE] [NOFLUSH] [MERGE]", "Saves the dump file and loads it again.", func(c *command.Call) error { return reload(c, keeper) }},
		"object":            {"<key>", "Describes how a key is stored.", withArgument(object)},
		"sleep":             {"<seconds>", "Holds up every command for that long.", withArgument(sleep)},
		"set-active-expire": {"<0|1>", "With 0, an expired key stays until it is looked up.", withArgument(setActiveExpire)},
	}
	actions["help"] = Action{Summary: "Lists the subcommands.", Run: actions.help}
	s.Add(command.Spec{Name: "debug", Run: actions.run, Check: checkEnabled, Scope: command.WholeStore})
	return actions
}

func checkEnabled(c *command.Call) error {
	if !c.Allowed(c.Settings.EnableDebugCommand) {
		return errDisabled
	}
	return nil
}

func (a Actions) run(c *command.Call) error {
	if err := checkEnabled(c); err != nil {
		return err
	}
	action, known := a[strings.ToLower(command.Quoted(c.Args[1]))]
	if !known {
		return errUsage(c)
	}
	return action.Run(c)
}

func (a Actions) help(c *command.Call) error {
	c.Reply.Array(1 + 2*len(a))
	c.Reply.Status("DEBUG takes one of these subcommands:")
	for _, name := range slices.Sorted(maps.Keys(a)) {
		c.Reply.Status(strings.TrimSpace(strings.ToUpper(name) + " " + a[name].Syntax))
		c.Reply.Status("    " + a[name].Summary)
	}
	return nil
}

func reload(c *command.Call, keeper *persist.Keeper) error {
	var options persist.ReloadOptions
	for _, arg := range c.Args[2:] {
		switch {
		case command.Is(arg, "nosave"):
			options.NoSave = true
		case command.Is(arg, "noflush"):
			options.NoFlush = true
		case command.Is(arg, "merge"):
			options.Merge = true
		default:
			return command.Error("ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.")
		}
	}
	if c.InTransaction() {
		// It would have to wait for any running snapshot, which waits for the transaction.
		return command.Error("ERR DEBUG RELOAD is not allowed inside a transaction")
	}
	return c.Later(func(reply *resp.Writer) error {
		reply.OK()
		return keeper.Reload(context.Background(), options)
	})
}
