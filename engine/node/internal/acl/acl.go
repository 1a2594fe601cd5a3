// Package acl decides who a client is and what it may do: users, their passwords, and the commands,
// keys and channels that their rules allow.
//
// A [Registry] holds the users. A [User] points to its [Rights], which never change: an edit makes new
// ones, so a check takes no lock and sees all of an edit or none. Start at [Rights.Check].
package acl

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"
	"sync/atomic"
)

// DefaultName is the user that a connection has until it authenticates as another.
const DefaultName = "default"

// A User is a name whose rights may change while clients are using it. It is safe for concurrent use.
type User struct {
	Name string

	rights       atomic.Pointer[Rights]
	unrestricted atomic.Bool
}

// Nobody stands for the user of a client that has not authenticated. It has no rights.
var Nobody = newUser(DefaultName, noRights(false))

func newUser(name string, rights *Rights) *User {
	u := &User{Name: name}
	u.grant(rights)
	return u
}

// Rights returns what the user may do now.
func (u *User) Rights() *Rights { return u.rights.Load() }

// Unrestricted reports whether the user may do everything, so that there is nothing to check.
func (u *User) Unrestricted() bool { return u.unrestricted.Load() }

func (u *User) grant(rights *Rights) {
	u.rights.Store(rights)
	u.unrestricted.Store(slices.ContainsFunc(rights.selectors, (*Selector).allowsAll))
}

type digest = [sha256.Size]byte

// Rights are the outcome of a user's rules.
type Rights struct {
	enabled, noPassword bool
	// skipSanitize is only remembered: every payload is checked, whoever sends it.
	skipSanitize bool
	passwords    []digest
	selectors    []*Selector // The first holds the rules that were given outside parentheses.
}

func noRights(allChannels bool) *Rights {
	return &Rights{selectors: []*Selector{{allChannels: allChannels}}}
}

// Enabled reports whether anybody may log in as the user.
func (r *Rights) Enabled() bool { return r.enabled }

// Open reports whether the user is enabled and needs no password.
func (r *Rights) Open() bool { return r.enabled && r.noPassword }

// NoPassword reports whether any password would do, were the user enabled.
func (r *Rights) NoPassword() bool { return r.noPassword }

// accepts compares digests, and all of them, so its time tells nothing about a password.
func (r *Rights) accepts(password []byte) bool {
	given, matches := sha256.Sum256(password), 0
	for _, known := range r.passwords {
		matches |= subtle.ConstantTimeCompare(given[:], known[:])
	}
	return r.enabled && (r.noPassword || matches == 1)
}

// Flags returns the rules that concern the user as a whole, but for passwords.
func (r *Rights) Flags() []string {
	flags := []string{"off"}
	if r.enabled {
		flags[0] = "on"
	}
	if r.noPassword {
		flags = append(flags, "nopass")
	}
	if r.skipSanitize {
		return append(flags, "skip-sanitize-payload")
	}
	return append(flags, "sanitize-payload")
}

// Hashes returns the SHA-256 of each password, in hexadecimal.
func (r *Rights) Hashes() []string {
	hashes := make([]string, len(r.passwords))
	for i, password := range r.passwords {
		hashes[i] = hex.EncodeToString(password[:])
	}
	return hashes
}

// Selectors returns the rules that were given outside parentheses, and then each set given inside.
func (r *Rights) Selectors() (root *Selector, others []*Selector) {
	return r.selectors[0], r.selectors[1:]
}

// String returns rules that give a new user these rights. No rule holds a space or a line break.
func (r *Rights) String() string {
	rules := r.Flags()
	for _, hash := range r.Hashes() {
		rules = append(rules, "#"+hash)
	}
	root, others := r.Selectors()
	rules = append(rules, root.String())
	for _, s := range others {
		rules = append(rules, "("+s.String()+")")
	}
	return strings.Join(rules, " ")
}
