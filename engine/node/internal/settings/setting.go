package settings

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/kithdb/kith/engine/internal/conf"
)

// A Setting is one row of the table.
type Setting struct {
	Name    string
	Aliases []string

	initial string // The default, as it would be written in a file.
	access  access
	hidden  bool // The value is never shown.
	kind    kind
	doc     string
}

// access says when a setting may be given.
type access uint8

const (
	atRunTime access = iota
	atStartup
	protected // As atStartup, unless enable-protected-configs allows the client.
	fileOnly  // As atStartup, and unknown to CONFIG.
)

// A kind ties a setting's text to the place where its value is kept.
type kind struct {
	accepts string // For the manual.
	list    bool   // Whether the value is several words.
	set     func(s *Setting, v *Values, text string) error
	get     func(s *Setting, v *Values) string
	// addLine takes the place of set and get for a setting whose lines are each kept, word for word.
	addLine func(v *Values, d conf.Directive) error
}

// A group is a section of the table, and of the manual.
type group struct {
	title    string
	settings []Setting
}

// Value returns the setting's value in v, as CONFIG GET shows it.
func (s *Setting) Value(v *Values) string {
	text := s.text(v)
	if s.hidden && text != "" {
		return "(redacted)" // Too short to be a secret, so a tool cannot set it by copying.
	}
	return text
}

func (s *Setting) text(v *Values) string { return s.kind.get(s, v) }

// Names returns the setting's name followed by its aliases.
func (s *Setting) Names() []string { return append([]string{s.Name}, s.Aliases...) }

// All yields the settings that CONFIG knows, in the order of the manual.
func All() iter.Seq[*Setting] {
	return func(yield func(*Setting) bool) {
		for s := range everySetting {
			if s.access != fileOnly && !yield(s) {
				return
			}
		}
	}
}

func everySetting(yield func(*Setting) bool) {
	for _, g := range slices.Concat(effective, unsupported, inert) {
		for i := range g.settings {
			if !yield(&g.settings[i]) {
				return
			}
		}
	}
}

var byName = func() map[string]*Setting {
	index := make(map[string]*Setting)
	for s := range everySetting {
		for _, name := range s.Names() {
			index[name] = s
		}
	}
	return index
}()

// Lookup returns the setting that CONFIG knows by this name or alias, in any case, or nil.
func Lookup(name string) *Setting {
	if s := byName[strings.ToLower(name)]; s != nil && s.access != fileOnly {
		return s
	}
	return nil
}

// field is the kind of a setting that is kept in a field of Values.
func field[T any](t valueType[T], at func(*Values) *T) kind {
	return kind{
		accepts: t.accepts,
		list:    t.list,
		set: func(_ *Setting, v *Values, text string) error {
			value, err := t.parse(text)
			if err == nil {
				*at(v) = value
			}
			return err
		},
		get: func(_ *Setting, v *Values) string { return t.format(*at(v)) },
	}
}

// lines is the kind of a setting that may be given many times, and that CONFIG does not know.
func lines(accepts string, add func(v *Values, d conf.Directive) error) kind {
	return kind{accepts: accepts, list: true, addLine: add}
}

// noEffect is the kind of a setting that is checked and remembered, but that nothing reads.
func noEffect[T any](t valueType[T]) kind {
	return kind{
		list: t.list,
		set: func(s *Setting, v *Values, text string) error {
			value, err := t.parse(text)
			if err == nil {
				v.inert[s.Name] = t.format(value)
			}
			return err
		},
		get: func(s *Setting, v *Values) string {
			if text, given := v.inert[s.Name]; given {
				return text
			}
			return s.initial
		},
	}
}

// lacking is the kind of a setting that turns on something Kith does not have. It accepts only
// the default.
func lacking() kind {
	return kind{
		list: true,
		set: func(s *Setting, _ *Values, text string) error {
			if strings.EqualFold(text, s.initial) {
				return nil
			}
			return lackingError{s}
		},
		get: func(s *Setting, _ *Values) string { return s.initial },
	}
}

type lackingError struct{ setting *Setting }

func (e lackingError) Error() string {
	if e.setting.initial == "" {
		return e.setting.doc + "; remove the setting"
	}
	return fmt.Sprintf("%s; remove the setting or set it to %s", e.setting.doc, e.setting.initial)
}
