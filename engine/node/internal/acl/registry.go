package acl

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/kithdb/kith/engine/internal/conf"
)

// A Registry holds a node's users. It is safe for concurrent use.
type Registry struct {
	// Default cannot be deleted.
	Default *User
	Log     Log

	mu    sync.RWMutex
	users map[string]*User
}

// Defaults are the settings that shape a user before its rules do.
type Defaults struct {
	// AllChannels says whether a user or a selector starts with every channel or with none.
	AllChannels bool
	// Password is that of a default user who is not described. If it is empty, none is needed.
	Password string
}

// NewRegistry returns a registry that lets nobody in before the first [Registry.Replace].
func NewRegistry() *Registry {
	u := newUser(DefaultName, noRights(false))
	return &Registry{Default: u, users: map[string]*User{u.Name: u}}
}

// Find returns a user, or nil.
func (r *Registry) Find(name string) *User {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.users[name]
}

// Users returns all the users, by name.
func (r *Registry) Users() []*User {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.SortedFunc(maps.Values(r.users), func(a, b *User) int { return strings.Compare(a.Name, b.Name) })
}

// Authenticate returns the user, or nil. An unknown name costs the same work as a wrong password.
func (r *Registry) Authenticate(name string, password []byte) *User {
	u := r.Find(name)
	if u == nil {
		u = Nobody
	}
	if !u.Rights().accepts(password) {
		return nil
	}
	return u
}

// SetUser applies all the rules or none to a user, which it adds if it is new.
func (r *Registry) SetUser(name string, rules []string, d Defaults) error {
	if err := checkName(name); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	rights := noRights(d.AllChannels)
	if u := r.users[name]; u != nil {
		rights = u.Rights()
	}
	rights, err := rights.with(rules, d.AllChannels)
	if err != nil {
		return err
	}
	r.grant(name, rights)
	return nil
}

// RequirePassword makes this the default user's only password or, if it is empty, any at all.
func (r *Registry) RequirePassword(password string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Default.grant(r.Default.Rights().withOnly(password))
}

func (r *Rights) withOnly(password string) *Rights {
	next := *r
	if next.noPassword, next.passwords = true, nil; password != "" {
		_ = next.changePassword('>', password) // Adding one cannot fail.
	}
	return &next
}

// Delete removes a user other than the default one, and reports whether there was one.
func (r *Registry) Delete(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return name != DefaultName && r.delete(name)
}

func (r *Registry) grant(name string, rights *Rights) {
	if u := r.users[name]; u != nil {
		u.grant(rights)
	} else {
		r.users[name] = newUser(name, rights)
	}
}

func (r *Registry) delete(name string) bool {
	u := r.users[name]
	if u != nil {
		u.grant(Nobody.Rights()) // Its clients may have more requests waiting.
		delete(r.users, name)
	}
	return u != nil
}

// Replace makes the users those of some "user" lines or, if one has a fault, changes nothing.
// A name that stays keeps its [User].
func (r *Registry) Replace(lines []conf.Directive, d Defaults) error {
	described := make(map[string]*Rights)
	for _, line := range lines {
		if err := describe(described, line, d); err != nil {
			return fmt.Errorf("%s: %w", line.Origin, err)
		}
	}
	if described[DefaultName] == nil {
		described[DefaultName] = d.defaultRights()
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	for name := range r.users {
		if described[name] == nil {
			r.delete(name)
		}
	}
	for name, rights := range described {
		r.grant(name, rights)
	}
	return nil
}

func (d Defaults) defaultRights() *Rights {
	everything := &Selector{commands: commandSet{startsFull: true}, allKeys: true, allChannels: true}
	return (&Rights{enabled: true, selectors: []*Selector{everything}}).withOnly(d.Password)
}

func describe(described map[string]*Rights, line conf.Directive, d Defaults) error {
	if line.Name != "user" || len(line.Args) == 0 {
		return errors.New(`the line must start with "user" and a name`)
	}
	name := line.Args[0]
	if err := checkName(name); err != nil {
		return err
	}
	if described[name] != nil {
		return fmt.Errorf("user %q is described twice; put all its rules on one line", name)
	}
	rights, err := noRights(d.AllChannels).with(line.Args[1:], d.AllChannels)
	if err != nil {
		// The rule itself stays out of the log: it may be a password, or the rest of one that has a space.
		return fmt.Errorf("rule %d of user %q: %w", err.index+1, name, err.cause)
	}
	described[name] = rights
	return nil
}

// Lines returns a line of an ACL file for each user.
func (r *Registry) Lines() []string {
	var lines []string
	for _, u := range r.Users() {
		lines = append(lines, "user "+u.Name+" "+u.Rights().String())
	}
	return lines
}

// Directives returns the "user" lines that a configuration needs, beside some that cannot be edited,
// to bring these users back.
func (r *Registry) Directives(d Defaults, fixed []conf.Directive) ([]conf.Directive, error) {
	described := make(map[string]*Rights)
	for _, line := range fixed {
		if err := describe(described, line, d); err != nil {
			return nil, fmt.Errorf("%s: %w", line.Origin, err)
		}
		if u := r.Find(line.Args[0]); u == nil || u.Rights().String() != described[u.Name].String() {
			return nil, fmt.Errorf("%s: user %q has changed, but an included file is never rewritten; edit or remove this line", line.Origin, line.Args[0])
		}
	}
	var directives []conf.Directive
	for _, u := range r.Users() {
		// A needless line for the default user would override a later edit of requirepass.
		if rules := u.Rights().String(); described[u.Name] == nil && (u != r.Default || rules != d.defaultRights().String()) {
			directives = append(directives, conf.Directive{Name: "user", Args: strings.Split(u.Name+" "+rules, " ")})
		}
	}
	return directives, nil
}
