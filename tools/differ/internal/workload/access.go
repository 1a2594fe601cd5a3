package workload

import (
	"slices"
	"strings"
)

// member is the only connection that may become another user.
const member Conn = "@member"

// A membership is what has been sent on the member's connection since it opened.
type membership struct{ connected, queuing bool }

// LogsIn reports whether the command tries a password. Redis does not answer a failed attempt at all
// while it has other replies to send.
func (c Command) LogsIn() bool {
	return c.Name() == "auth" || c.Name() == "hello" && slices.ContainsFunc(c.After("AUTH"), func(user string) bool { return user != "default" })
}

// admit keeps an episode from locking the tester out, or from having one of its connections closed.
func (m *membership) admit(c Command) bool {
	name := c.Name()
	if c.LogsIn() && (c.Conn != member || m.queuing) {
		return false
	}
	if c.Conn == member {
		open := c.Args[0] != Hangup
		*m = membership{connected: open, queuing: open && (m.queuing || name == "multi")}
	}
	switch name {
	case "acl|setuser":
		if rules := strings.Join(c.Args, " "); strings.Contains(rules, "(") && strings.ContainsAny(rules, "\x00\"'") {
			return false // Redis cuts each word of a selector at a NUL, and reads quotes in it.
		}
		return c.Arg(2) == "u1" || c.Arg(2) == "u2" || c.Arg(2) == "nobody"
	case "eval": // A mutated script is for the scripts family, which knows how compilers' errors differ.
		return c.Conn != member || strings.HasPrefix(c.Arg(1), "return redis.")
	case "acl|deluser", "acl|load":
		return !m.connected
	}
	return true
}
