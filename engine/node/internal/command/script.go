package command

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/function"
)

const errKilled Error = "ERR Script killed by user with SCRIPT KILL..."

// A Script is one run of a script or a function, and its way to the commands. It has the whole
// store to itself, since it may touch keys that it did not declare.
type Script struct {
	// Name is a function's name, or a script's SHA-1.
	Name    string
	Request resp.Request
	Started time.Time

	call       *Call
	flags      function.Flags
	isFunction bool
	slot       int // The one that it has used, or -1.
	state      atomic.Int32
	pauseAt    time.Time
	split      *splitEffects
}

// A script can be killed only while it has not written, and cannot write once it has been killed.
const (
	scriptClean int32 = iota
	scriptWrote
	scriptKilled
)

// declaring returns the spec as it applies to a script that declares these flags, which is then
// routed, refused and paused as a whole, like any other command.
func (s *Spec) declaring(flags function.Flags) *Spec {
	if flags&function.Undeclared != 0 {
		return s
	}
	spec, command := *s, *s.command
	spec.command, spec.MayWrite = &command, false
	command.Flags = command.Flags&^commands.Stale | demands(flags)
	return &spec
}

// demands translates a script's flags into those of a command.
func demands(declared function.Flags) (flags commands.Flags) {
	if declared&(function.Undeclared|function.NoWrites) == 0 {
		if flags = commands.Write; declared&function.AllowOOM == 0 {
			flags |= commands.DenyOOM
		}
	}
	if declared&function.AllowStale != 0 {
		flags |= commands.Stale
	}
	return flags
}

// RunScript calls body as the running command's script. It is for a command whose spec has a Declared.
func (c *Call) RunScript(name string, flags function.Flags, body func(*Script) error) error {
	if err := c.admitScript(flags); err != nil {
		return err
	}
	if c.Command.Flags&commands.ReadOnly != 0 {
		flags |= function.NoWrites
	}
	s := &Script{
		Name: name, Request: c.Args, Started: time.Now(),
		call: c, flags: flags, isFunction: strings.HasPrefix(c.Command.Name, "fcall"), slot: -1,
	}
	if len(c.keys) > 0 {
		s.slot = int(c.keys[0].Slot)
	}
	command, keys, db, inTransaction := c.Command, c.keys, c.db, c.inTransaction
	c.script, c.inTransaction = s, true // As in a transaction, no command may wait.
	defer func() {
		s.endBusy()
		s.commitSplit()
		c.Select(db)
		c.Args, c.Command, c.keys, c.script, c.inTransaction = s.Request, command, keys, nil, inTransaction
	}()
	return body(s)
}

// admitScript checks again what admit has, because a transaction can load a script and then run it.
func (c *Call) admitScript(declared function.Flags) error {
	flags := demands(declared)
	switch {
	case declared&function.NoCluster != 0 && c.Settings.ClusterEnabled:
		return Error("ERR Can not run script on cluster, 'no-cluster' flag is set.")
	case flags&commands.Write != 0 && c.Command.Flags&commands.ReadOnly != 0:
		return Error("ERR Can not execute a script with write flag using *_ro command.")
	case flags&commands.DenyOOM != 0 && c.wasFull:
		return Error("OOM allow-oom flag is not set on the script, can not run it when used memory > 'maxmemory'")
	}
	return c.refusalInScript(flags)
}

// refusalInScript is restriction for what is too late to pause.
func (c *Call) refusalInScript(flags commands.Flags) error {
	if c.Replaying() {
		return nil
	}
	if err := c.restriction(c.Server.specs[c.Command.ID], flags); !errors.Is(err, errPaused) {
		return err
	}
	return nil
}

// Call runs a command for the script, and writes its reply or its refusal. The command is counted,
// monitored and journaled like a client's, and its effects join the script's in one unit.
func (s *Script) Call(request resp.Request, reply *resp.Writer) {
	c := s.call
	defer func(outer *resp.Writer) { c.Reply = outer }(c.Reply)
	c.Reply = reply

	nested := s.resolve(request)
	c.Store.With(func() {
		if err := s.admit(&nested); err != nil {
			c.replyRejection(&nested, replyText(err))
			return
		}
		if c.Store.Reserved() && nested.spec.scope(nested.args) == WholeStore {
			defer c.Store.ShutOthersOut()() // INFO looks into the loops that are answering BUSY.
		}
		_ = c.run(&nested) // Its error is in the reply.
	})
	s.sortEffects()
}

func (s *Script) resolve(request resp.Request) (nested step) {
	c := s.call
	if nested.args = request; c.Server.renames == nil {
		nested.spec, nested.err = c.Server.resolve(request)
	} else {
		nested.args, nested.spec, nested.err = c.resolveRenamed(request)
	}
	if nested.err == nil {
		c.plan.nestedKeys = c.appendKeys(c.plan.nestedKeys[:0], nested.spec, nested.args)
		nested.keys = c.plan.nestedKeys
	}
	return nested
}

func (s *Script) admit(nested *step) error {
	switch {
	case nested.spec == nil:
		return Error("ERR Unknown Redis command called from script")
	case nested.err != nil:
		return Error("ERR Wrong number of args calling Redis command from script")
	}
	c, command := s.call, nested.spec.command
	writes := command.Flags&commands.Write != 0
	if c.Command = command; command.Flags&commands.NoScript != 0 {
		return Error("ERR This Redis command is not allowed from script")
	}
	if command.Flags&commands.Stale == 0 && c.Server.Restricted(Stale) && !c.Replaying() {
		return Error("ERR Can not execute the command on a stale replica")
	}
	if err := c.AuthorizeNested(command, nested.args); err != nil {
		return err
	}
	// PFCOUNT updates the count that is cached in its key.
	if s.flags&function.NoWrites != 0 && (writes || nested.spec.MayWrite || command.Name == "pfcount") {
		return Error("ERR Write commands are not allowed from read-only scripts.")
	}
	// A script that has written cannot be undone, so from then on it is let through.
	first := writes && s.state.Load() != scriptWrote
	if first {
		if err := c.refusalInScript(commands.Write | commands.Stale); err != nil {
			return err
		}
		if c.wasFull && s.flags&function.Undeclared != 0 && command.Flags&commands.DenyOOM != 0 {
			return errOutOfMemory
		}
	}
	if err := s.route(nested); err != nil {
		return err
	}
	if first && !s.state.CompareAndSwap(scriptClean, scriptWrote) {
		return errKilled
	}
	return nil
}

// route words a redirection as a plain error: a client that followed it would run the script twice.
func (s *Script) route(nested *step) error {
	c, name := s.call, nested.spec.Name
	switch err := c.route(nested.keys, nested.spec.command.Flags); {
	case err == nil:
	case errors.Is(err, errDownWrites):
		return Error("ERR Script attempted to execute a write command while the cluster is down and readonly")
	case errors.Is(err, errDown):
		return Error("ERR Script attempted to execute a command while the cluster is down")
	case errors.Is(err, errCrossSlot):
		return Errorf("Command '%s' in script attempted to access keys that don't hash to the same slot", name)
	case errors.Is(err, errTryAgain):
		return Errorf("Unable to execute command '%s' in script because undeclared keys were accessed during rehashing of the slot", name)
	case errors.Is(err, errUnserved):
		return Error("ERR Script attempted to access a slot not served")
	default:
		return Error("ERR Script attempted to access a non local key in a cluster node")
	}
	if !c.Settings.ClusterEnabled || len(nested.keys) == 0 || s.flags&(function.Undeclared|function.AllowCrossSlotKeys) != 0 {
		return nil
	}
	slot := int(nested.keys[0].Slot)
	if s.slot >= 0 && s.slot != slot {
		return Error("ERR Script attempted to access keys that do not hash to the same slot")
	}
	s.slot = slot
	return nil
}

// Permits reports whether the script's user may run a command, if the node knows it.
func (s *Script) Permits(request resp.Request) (permitted, known bool) {
	nested := s.resolve(request)
	if nested.spec == nil {
		return false, false
	}
	// Finding the keys takes a request of the right length.
	for command := nested.spec.command; len(nested.args) < max(command.Arity, -command.Arity); {
		nested.args = append(slices.Clip(nested.args), nil)
	}
	return s.call.Permits(nested.spec.command, nested.args), true
}

// ReplyCounted answers with an error that a script's command gave, and that was counted then.
func (c *Call) ReplyCounted(text string) {
	c.meter.byCommand[c.Command.ID].Failed++
	c.Reply.Error(text)
}
