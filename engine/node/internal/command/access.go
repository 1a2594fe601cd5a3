package command

import (
	"fmt"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
)

const (
	errNoAuth Error = "NOAUTH Authentication required."

	revokedSinceQueued = "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
		"This command is no longer allowed for the following reason: "
)

// authorize returns why the client may not send a request.
func (c *Call) authorize(s *step) error {
	command := s.spec.command
	if c.Client.MustAuthenticate() && command.Flags&commands.NoAuth == 0 {
		return errNoAuth
	}
	if r, refused := c.refusal(c.Client, command, s.args, c.accessContext()); refused {
		c.logRefusal(c.Client, r)
		return Error("NOPERM " + explain(r))
	}
	return nil
}

// runQueued runs a command of a transaction, unless the right to it was lost since it was queued.
func (c *Call) runQueued(s *step) {
	r, refused := c.refusal(c.Client, s.spec.command, s.args, "multi")
	if !refused {
		t := c.Client.transaction
		if err := c.run(s); err != nil && t.failure == nil && c.Replaying() {
			t.failure = fmt.Errorf("%q in the transaction: %w", Quoted(s.args[0]), err)
		}
		return
	}
	c.logRefusal(c.Client, r)
	c.replyRejection(s, revokedSinceQueued+map[acl.Reason]string{
		acl.DeniedCommand: "no permission to execute the command or subcommand",
		acl.DeniedKey:     "no permission to touch the specified keys",
		acl.DeniedChannel: "no permission to access one of the channels used as arguments",
	}[r.Reason])
}

// authorizeWaiter returns why a blocked command may no longer run. It may be called on any loop.
func (c *Call) authorizeWaiter(w *waiter) error {
	r, refused := c.refusal(w.client, w.spec.command, w.args, "toplevel")
	if !refused {
		return nil
	}
	cl := w.client
	cl.Conn.Do(func() { cl.outsideBatch(func(c *Call) { c.logRefusal(cl, r) }) })
	return Error("NOPERM " + explain(r))
}

// AuthorizeNested returns, and logs, why the client's script may not run a request that meets its
// command's arity.
func (c *Call) AuthorizeNested(command *commands.Command, args resp.Request) error {
	if r, refused := c.refusal(c.Client, command, args, "lua"); refused {
		c.logRefusal(c.Client, r)
		return Error("ERR ACL failure in script: " + explain(r))
	}
	return nil
}

// Permits is AuthorizeNested as a mere question, which is not logged.
func (c *Call) Permits(command *commands.Command, args resp.Request) bool {
	_, refused := c.refusal(c.Client, command, args, "")
	return !refused
}

// MayReadEveryKey is for a command that reads keys which are not among its arguments.
func (c *Call) MayReadEveryKey() bool {
	return c.Replaying() || c.Client.User().Unrestricted() || c.Client.User().Rights().ReadsEveryKey(c.Command, c.Args)
}

func (c *Call) refusal(cl *Client, command *commands.Command, args resp.Request, context string) (r acl.Refusal, refused bool) {
	if c.Replaying() || cl.user.Load().Unrestricted() {
		return r, false
	}
	u := cl.User()
	switch v := u.Rights().Check(command, args); v.Reason {
	case acl.Allowed:
		return r, false
	case acl.DeniedCommand:
		return acl.Refusal{Reason: v.Reason, Context: context, Object: command.Name, User: u.Name}, true
	default:
		return acl.Refusal{Reason: v.Reason, Context: context, Object: string(args[v.Position]), User: u.Name}, true
	}
}

func (c *Call) accessContext() string {
	if c.Client.transaction != nil {
		return "multi"
	}
	return "toplevel"
}

func explain(r acl.Refusal) string {
	if r.Reason == acl.DeniedCommand {
		return fmt.Sprintf("User %s has no permissions to run the '%s' command", r.User, r.Object)
	}
	return "No permissions to access a " + r.Reason.String()
}

// logRefusal is for the client's own loop.
func (c *Call) logRefusal(cl *Client, r acl.Refusal) {
	c.Server.Users.Log.Add(r, c.Server.ClientLine(c, cl), time.Now())
}

// EnforceRights closes the clients whose user is gone, or may no longer hear a channel to which they
// subscribe. It is for a command whose scope is WholeStore.
func (c *Call) EnforceRights() {
	s := c.Server
	for _, cl := range c.Clients() {
		u := cl.User()
		if u.Unrestricted() || u == acl.Nobody || s.Users.Find(u.Name) == u && cl.mayKeepSubscriptions(u.Rights()) {
			continue
		}
		if cl.subscriber != nil {
			cl.subscriber.UnsubscribeAll() // At once, so that it hears nothing published after our reply.
		}
		c.Kill(cl)
	}
}

func (cl *Client) mayKeepSubscriptions(rights *acl.Rights) bool {
	if !cl.Subscribed() {
		return true
	}
	for _, kind := range [...]pubsub.Kind{pubsub.Channel, pubsub.Pattern, pubsub.ShardChannel} {
		for _, name := range cl.subscriber.Topics(kind) {
			if !rights.AllowsChannel(name, kind == pubsub.Pattern) {
				return false
			}
		}
	}
	return true
}
