package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/kithdb/kith/engine/internal/conf"
)

// Load reads a command line in redis-server's syntax, without the program's name. Whatever it does
// not mention keeps its default. An error names the file, the line and the cause.
func Load(args []string) (*Values, error) {
	directives, err := conf.Read(args, os.Stdin)
	if err != nil {
		return nil, err
	}
	return FromDirectives(directives, conf.File(args))
}

// FromDirectives is Load for a command line that has been read, and that named this file or none.
func FromDirectives(directives []conf.Directive, file string) (v *Values, err error) {
	v = before(directives)
	for _, d := range directives {
		if err := v.apply(d); err != nil {
			return nil, fmt.Errorf("%s: %w", d.Origin, err)
		}
	}
	if file != "" {
		if v.ConfigFile, err = filepath.Abs(file); err != nil {
			return nil, fmt.Errorf("cannot locate %q: %w", file, err)
		}
	}
	if err := v.complete(); err != nil {
		return nil, err
	}
	return v, nil
}

// before returns the values to which directives are applied.
func before(directives []conf.Directive) *Values {
	v := defaults()
	if slices.ContainsFunc(directives, func(d conf.Directive) bool { return d.Name == "save" }) {
		v.Save = nil // The rules that are given add up, but not to the default ones.
	}
	return v
}

func defaults() *Values {
	v := &Values{inert: make(map[string]string)}
	for _, g := range effective {
		for _, s := range g.settings {
			if s.kind.addLine != nil {
				continue
			}
			if err := s.kind.set(&s, v, s.initial); err != nil {
				panic(fmt.Sprintf("settings: the default of %s is invalid: %v", s.Name, err))
			}
		}
	}
	return v
}

func (v *Values) apply(d conf.Directive) error {
	s := byName[d.Name]
	switch {
	case s == nil:
		return unknownSetting(d.Name)
	case len(d.Args) == 0:
		return fmt.Errorf("%s needs a value", d.Name)
	case len(d.Args) > 1 && strings.HasPrefix(d.Args[0], "--"):
		return fmt.Errorf("%s needs a value before %q", d.Name, d.Args[0])
	case len(d.Args) > 1 && s.access != fileOnly && slices.ContainsFunc(d.Args[1:], startsComment):
		return fmt.Errorf("%s: a comment must have a line of its own", d.Name)
	case len(d.Args) > 1 && !s.kind.list:
		return fmt.Errorf("%s takes one value, not %d; a value with spaces needs quotes", d.Name, len(d.Args))
	}
	if s.kind.addLine != nil {
		if err := s.kind.addLine(v, d); err != nil {
			return fmt.Errorf("%s: %w", d.Name, err)
		}
		return nil
	}
	text := strings.Join(d.Args, " ")
	err := s.kind.set(s, v, text)
	if _, isLacking := errors.AsType[lackingError](err); isLacking || err != nil && s.hidden {
		return fmt.Errorf("%s: %w", d.Name, err) // The value may be a password.
	} else if err != nil {
		return fmt.Errorf("%s %.80q: %w", d.Name, text, err)
	}
	return nil
}

func startsComment(word string) bool { return strings.HasPrefix(word, "#") }

// complete fills in and checks what depends on the machine or on several settings.
func (v *Values) complete() error {
	if v.IOThreads == 0 {
		v.IOThreads = min(runtime.GOMAXPROCS(0), maxIOThreads)
	}
	if v.ClusterEnabled {
		v.Databases = 1
	}
	if err := v.checkPorts(); err != nil {
		return err
	}

	if err := v.locateDir(); err != nil {
		return err
	}
	if err := v.loadSecrets(); err != nil {
		return err
	}
	return v.loadTLS()
}

func (v *Values) locateDir() (err error) {
	if v.Dir, err = filepath.Abs(v.Dir); err != nil {
		return fmt.Errorf("cannot locate dir: %w", err)
	}
	info, err := os.Stat(v.Dir)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot use dir %q: %w; create it or set dir", v.Dir, pathErr.Err)
	}
	if err != nil || !info.IsDir() {
		return fmt.Errorf("cannot use dir %q: it is not a directory", v.Dir)
	}
	return nil
}

// Warnings returns what an operator must be told at start-up: each way in which the node will do
// less than its configuration suggests.
func (v *Values) Warnings() []string {
	var warnings []string
	if dir := v.Path(v.AppendDirName); !v.AppendOnly {
		if _, err := os.Stat(dir); err == nil {
			warnings = append(warnings, fmt.Sprintf("appendonly is off, so %q is neither loaded nor touched", dir))
		}
	}
	if len(v.inert) > 0 {
		warnings = append(warnings, "these settings have no effect in Kith: "+strings.Join(slices.Sorted(maps.Keys(v.inert)), ", "))
	}
	return warnings
}
