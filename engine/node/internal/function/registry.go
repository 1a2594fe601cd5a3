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
	// Compiler is set before any library is loaded.
	Compiler Compiler

	current atomic.Pointer[index]
}

type index struct {
	libraries Set
	functions map[string]*Function // By name in lower case.
}

// Libraries returns those in force.
func (r *Registry) Libraries() Set {
	if current := r.current.Load(); current != nil {
		return current.libraries
	}
	return nil
}

// Find returns the function with this name in any case, or nil.
func (r *Registry) Find(name []byte) *Function {
	if current := r.current.Load(); current != nil {
		return current.functions[strings.ToLower(string(name))]
	}
	return nil
}

// Store puts other libraries in force.
func (r *Registry) Store(set Set) { r.current.Store(&index{set, set.functions()}) }

// Compile makes a library from a copy of source. It does not put it in force.
func (r *Registry) Compile(source []byte) (*Library, error) {
	library, err := Parse(source)
	if err == nil {
		err = r.Compiler(library)
	}
	return library, err
}

// A Set is libraries in order of name. It is never changed: its methods return another.
type Set []*Library

func (s Set) search(name string) (int, bool) {
	return slices.BinarySearchFunc(s, name, func(l *Library, name string) int { return strings.Compare(l.Name, name) })
}

func (s Set) functions() map[string]*Function {
	functions := map[string]*Function{}
	for _, library := range s {
		for _, f := range library.Functions {
			functions[strings.ToLower(f.Name)] = f
		}
	}
	return functions
}

// CountFunctions returns how many functions the libraries have in all.
func (s Set) CountFunctions() (n int) {
	for _, library := range s {
		n += len(library.Functions)
	}
	return n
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
	taken := s.functions()
	for _, f := range library.Functions {
		if taken[strings.ToLower(f.Name)] != nil {
			return nil, fmt.Errorf("Function %s already exists", f.Name)
		}
	}
	return slices.Concat(s[:i], Set{library}, s[i:]), nil
}
