package function

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
)

// A Registry holds the libraries in force. Any goroutine may read it. It is changed only while the
// whole store is locked, which puts each change at one point of the journals and of any snapshot.
type Registry struct {
	// Compiler is set before serving. Without one, libraries are kept but list no functions.
	Compiler Compiler

	current atomic.Pointer[Set]
}

// Libraries returns those in force.
func (r *Registry) Libraries() Set {
	if set := r.current.Load(); set != nil {
		return *set
	}
	return nil
}

// Store puts other libraries in force.
func (r *Registry) Store(set Set) { r.current.Store(&set) }

// Compile makes a library from a copy of source. It does not put it in force.
func (r *Registry) Compile(source []byte) (*Library, error) {
	library, err := parse(source)
	if err == nil && r.Compiler != nil {
		err = r.Compiler(library)
	}
	return library, err
}

// A Set is libraries in order of name. It is never changed: its methods return another.
type Set []*Library

func (s Set) search(name string) (int, bool) {
	return slices.BinarySearchFunc(s, name, func(l *Library, name string) int { return strings.Compare(l.Name, name) })
}

// Has reports whether there is a library of this name.
func (s Set) Has(name string) bool {
	_, found := s.search(name)
	return found
}

// Without returns the set less the named library.
func (s Set) Without(name string) Set {
	if i, found := s.search(name); found {
		return slices.Concat(s[:i], s[i+1:])
	}
	return s
}

// With returns the set and library. It fails if the name of that, or of one of its functions, is taken.
func (s Set) With(library *Library) (Set, error) {
	i, found := s.search(library.Name)
	if found {
		return nil, fmt.Errorf("Library '%s' already exists", library.Name)
	}
	names := map[string]bool{}
	for _, f := range library.Functions {
		names[strings.ToLower(f.Name)] = true
	}
	for _, other := range s {
		for _, f := range other.Functions {
			if names[strings.ToLower(f.Name)] {
				return nil, fmt.Errorf("Function %s already exists", f.Name)
			}
		}
	}
	return slices.Concat(s[:i], Set{library}, s[i:]), nil
}
