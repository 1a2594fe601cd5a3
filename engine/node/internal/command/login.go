package command

import (
	"net/netip"

	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

const (
	errWrongPass Error = "WRONGPASS invalid username-password pair or user is disabled."
	errProtected Error = "DENIED Kith is running in protected mode, and serves only loopback, because the default user " +
		"has no password. Give it one with requirepass. Or, if this network is trusted, start Kith with " +
		"--protected-mode no, or send CONFIG SET protected-mode no from its own host."
)

// User returns the user whose rights the client has. Any goroutine may call it.
func (cl *Client) User() *acl.User {
	u := cl.user.Load()
	if fallback := cl.call.Server.Users.Default; u == nil || u == acl.Nobody && fallback.Rights().Open() {
		return fallback // A Replayer's client has no user, and is never checked.
	}
	return u
}

// MustAuthenticate reports whether the client is refused all but the commands that let it do so.
func (cl *Client) MustAuthenticate() bool { return cl.User() == acl.Nobody }

// SetUser gives the client a user's rights without asking for a password.
func (cl *Client) SetUser(u *acl.User) {
	cl.user.Store(u)
	cl.Conn.DistrustWhile(nil)
}

// logOut leaves the client as it was when it connected. If the default user needs no password now,
// the client stays in when one is set later.
func (cl *Client) logOut() {
	cl.user.Store(acl.Nobody)
	if cl.SetUser(cl.User()); cl.MustAuthenticate() {
		cl.Conn.DistrustWhile(cl.MustAuthenticate)
	}
}

// admitConnection starts a new client's access, or turns it away.
func (cl *Client) admitConnection() {
	cl.logOut()
	cl.logInByCertificate()
	if cl.call.Server.turnsAway(cl.Conn.RemoteAddr().Addr()) {
		cl.Conn.Reply().Error(string(errProtected))
		cl.Conn.Close()
	}
}

func (s *Server) turnsAway(peer netip.Addr) bool {
	return s.Settings.Load().ProtectedMode && s.Users.Default.Rights().NoPassword() && !isLocal(peer)
}

// isLocal includes a Unix socket, which has no address.
func isLocal(peer netip.Addr) bool { return !peer.IsValid() || peer.IsLoopback() }

// Allowed reports whether an allowance, such as enable-debug-command, covers the client.
func (c *Call) Allowed(a settings.Allowance) bool {
	return !c.Replaying() && (a == settings.AllowAll || a == settings.AllowLocal && isLocal(c.Client.Conn.RemoteAddr().Addr()))
}

// Authenticate makes the client this user, if the password is right.
func (c *Call) Authenticate(name string, password []byte) error {
	if c.Replaying() {
		return errWrongPass
	}
	u := c.Server.Users.Authenticate(name, password)
	if u == nil {
		c.logRefusal(c.Client, acl.Refusal{Reason: acl.DeniedAuth, Context: c.accessContext(), Object: string(c.Args[0]), User: name})
		return errWrongPass
	}
	c.Client.SetUser(u)
	return nil
}
