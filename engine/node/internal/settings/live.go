package settings

import (
	"errors"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
)

// Live holds the settings of a running node. It is safe for concurrent use.
type Live struct {
	// Rewriting lets one rewrite of the configuration file finish before the next reads it.
	Rewriting sync.Mutex

	current atomic.Pointer[Values]

	mu          sync.Mutex // Orders changes, and the calls that announce them.
	subscribers []func(*Values)
}

// NewLive returns a Live that starts out as v.
func NewLive(v *Values) *Live {
	l := new(Live)
	l.current.Store(v)
	return l
}

// Load returns the current snapshot, at the cost of one atomic load.
func (l *Live) Load() *Values { return l.current.Load() }

// Subscribe calls apply with the current snapshot, and then with each new one before the Set that
// made it returns. Calls never overlap. apply must be quick and must not call Set or Subscribe.
func (l *Live) Subscribe(apply func(*Values)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.subscribers = append(l.subscribers, apply)
	apply(l.Load())
}

// A Change gives a setting, by name or alias in any case, a new value.
type Change struct {
	Name, Value string
}

// A SetError says which change was refused, and why.
type SetError struct {
	Name string
	Err  error
}

func (e *SetError) Error() string { return e.Name + ": " + e.Err.Error() }
func (e *SetError) Unwrap() error { return e.Err }

// ErrUnknown is the cause of a SetError for a name that is not a setting.
var ErrUnknown = errors.New("unknown setting")

// Set makes all the changes at once or, returning a [*SetError], none of them.
func (l *Live) Set(changes ...Change) error { return l.set(changes, false) }

// SetProtected is Set for one who may also change the settings that say where files are written.
func (l *Live) SetProtected(changes ...Change) error { return l.set(changes, true) }

func (l *Live) set(changes []Change, trusted bool) error {
	// As in Redis, a fault in any name is reported before a fault in any value.
	if err := checkNames(changes, trusted); err != nil {
		return err
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	next := *l.Load()
	next.inert = maps.Clone(next.inert)
	for _, c := range changes {
		if err := next.change(Lookup(c.Name), c.Value); err != nil {
			return &SetError{Name: strings.ToLower(c.Name), Err: err}
		}
	}
	if err := next.reloadTLS(l.Load(), changes); err != nil {
		return err
	}
	if err := next.reloadSecrets(l.Load(), changes); err != nil {
		return err
	}
	l.publish(&next)
	return nil
}

// Update is Set for a change that the node makes itself, as when a command gives it another primary.
// change may assign to fields, but not alter what they point to.
func (l *Live) Update(change func(*Values)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	next := *l.Load()
	change(&next)
	l.publish(&next)
}

func (l *Live) publish(next *Values) {
	l.current.Store(next)
	for _, apply := range l.subscribers {
		apply(next)
	}
}

func checkNames(changes []Change, trusted bool) error {
	seen := make(map[string]bool)
	for _, c := range changes {
		var err error
		switch s := Lookup(c.Name); {
		case s == nil:
			err = ErrUnknown
		case s.access == atStartup:
			err = errors.New("can't set immutable config")
		case s.access == protected && !trusted:
			err = errors.New("can't set protected config")
		case seen[strings.ToLower(c.Name)]:
			err = errors.New("duplicate parameter")
		}
		if err != nil {
			return &SetError{Name: c.Name, Err: err}
		}
		seen[strings.ToLower(c.Name)] = true
	}
	return nil
}

// maxValueBytes is far more than any setting needs. It keeps a client from parking memory here.
const maxValueBytes = 4096

func (v *Values) change(s *Setting, text string) error {
	if len(text) > maxValueBytes {
		return errors.New("argument is too long")
	}
	switch {
	case s.Name == "save":
		v.Save = nil // Only in a file do rules add up.
	case s.Name == "dir" && text != "":
		if err := s.kind.set(s, v, v.Path(text)); err != nil {
			return err
		}
		return v.locateDir()
	}
	return s.kind.set(s, v, text)
}
