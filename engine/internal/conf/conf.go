// Package conf reads the syntax of redis.conf and of redis-server's command line. It turns both
// into a list of directives and leaves their meaning to the caller. Start at [Read]; a [Document]
// writes changes back.
package conf

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// A Directive is one line of a file, or one --name with its values.
type Directive struct {
	Name   string // In lower case.
	Args   []string
	Origin Origin
}

// Origin says where a directive was written. The zero Origin is the command line.
type Origin struct {
	File string
	Line int
}

func (o Origin) String() string {
	if o.File == "" {
		return "command line"
	}
	return fmt.Sprintf("%s:%d", displayName(o.File), o.Line)
}

// displayName quotes a file name only if it could otherwise break or forge a line of output.
func displayName(file string) string {
	if strings.ContainsFunc(file, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(file)
	}
	return file
}

// Read returns the directives of a command line of the form
//
//	[file] [-] [--name value...]...
//
// in the order in which they take effect: the file's, those on stdin if "-" is the first or last
// argument, then the options. Each include is replaced by what it names.
//
// Redis changes directory when it meets "dir", so later relative paths start there. Read gets the
// same result without moving the process: it returns the argument of "dir" as an absolute path.
func Read(args []string, stdin io.Reader) ([]Directive, error) {
	var r reader
	file, useStdin, options := splitCommandLine(args)
	if file != "" {
		if err := r.readFile(file); err != nil {
			return nil, err
		}
	}
	if useStdin {
		if err := r.readText("standard input", stdin); err != nil {
			return nil, err
		}
	}
	if err := r.readOptions(options); err != nil {
		return nil, err
	}
	return r.directives, nil
}

// File returns the configuration file that a command line names, or "".
func File(args []string) string {
	file, _, _ := splitCommandLine(args)
	return file
}

func splitCommandLine(args []string) (file string, useStdin bool, options []string) {
	if len(args) > 0 && args[0] != "" && args[0][0] != '-' {
		file, args = args[0], args[1:]
	}
	switch {
	case len(args) > 0 && args[0] == "-":
		return file, true, args[1:]
	case len(args) > 0 && args[len(args)-1] == "-":
		return file, true, args[:len(args)-1]
	}
	return file, false, args
}

func (r *reader) readOptions(args []string) error {
	for len(args) > 0 {
		words, rest, err := cutOption(args)
		if err != nil {
			return fmt.Errorf("%s: %w", Origin{}, err)
		}
		if err := r.add(words, Origin{}); err != nil {
			return err
		}
		args = rest
	}
	return nil
}

// cutOption takes the first option off args and returns its name and values.
func cutOption(args []string) (words, rest []string, err error) {
	option, ok := strings.CutPrefix(args[0], "--")
	if !ok {
		return nil, nil, fmt.Errorf("unexpected argument %q; the configuration file comes first, and settings are written --name value", args[0])
	}
	// One argument may hold both name and value: "--maxmemory 1gb".
	if words, err = splitWords(option); err != nil {
		return nil, nil, err
	}
	if len(words) == 0 {
		return nil, nil, errors.New(`"--" must be followed by the name of a setting`)
	}
	if name, _, found := strings.Cut(words[0], "="); found {
		return nil, nil, fmt.Errorf("write a space, not \"=\", after %q", "--"+name)
	}

	rest = args[1:]
	isSave := strings.EqualFold(words[0], "save")
	// The first value may itself start with "--", except after --save, which can stand alone.
	for len(rest) > 0 && (!strings.HasPrefix(rest[0], "--") || len(words) == 1 && !isSave) {
		words, rest = append(words, rest[0]), rest[1:]
	}
	if isSave && len(words) == 1 {
		words = append(words, "")
	}
	return words, rest, nil
}
