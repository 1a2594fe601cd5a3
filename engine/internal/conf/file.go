package conf

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kithdb/kith/codec/resp"
)

// maxTotalBytes bounds a configuration with all that it includes, so that naming a data file or a
// device by mistake is an error and not a way to run out of memory. A stock redis.conf has 100 KB.
const maxTotalBytes = 16 << 20

// A reader collects directives from files and options.
type reader struct {
	directives []Directive
	dir        string        // Where relative paths start; empty for the working directory.
	including  []fs.FileInfo // The files being read, outermost first.
	totalBytes int
}

func (r *reader) readFile(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return readError(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return readError(path, err)
	}
	if slices.ContainsFunc(r.including, func(outer fs.FileInfo) bool { return os.SameFile(outer, info) }) {
		return fmt.Errorf("%s includes itself", displayName(path))
	}
	r.including = append(r.including, info)
	defer func() { r.including = r.including[:len(r.including)-1] }()
	return r.readText(path, f)
}

func (r *reader) decode(name string, in io.Reader) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(in, maxTotalBytes+1))
	if err != nil {
		return "", readError(name, err)
	}
	if r.totalBytes += len(raw); r.totalBytes > maxTotalBytes {
		return "", readError(name, fmt.Errorf("the configuration is larger than %d MB", maxTotalBytes>>20))
	}
	text, err := decodeText(raw)
	if err != nil {
		return "", readError(name, err)
	}
	return text, nil
}

func (r *reader) readText(name string, in io.Reader) error {
	text, err := r.decode(name, in)
	if err != nil {
		return err
	}
	origin := Origin{File: name}
	for line := range strings.Lines(text) {
		origin.Line++
		words, err := lineWords(line)
		if err != nil {
			return fmt.Errorf("%s: %w", origin, err)
		}
		if len(words) == 0 {
			continue
		}
		if err := r.add(words, origin); err != nil {
			return err
		}
	}
	return nil
}

// lineWords returns nothing for a blank line or a comment.
func lineWords(line string) ([]string, error) {
	// Joining files with cat leaves byte-order marks at the start of later lines too.
	line = strings.TrimSpace(strings.TrimPrefix(line, byteOrderMark))
	if line == "" || line[0] == '#' {
		return nil, nil
	}
	// Which legacy code page was meant cannot be known, and a wrong guess would name another file.
	if !utf8.ValidString(line) {
		return nil, errors.New(`the line is not UTF-8; save the file as UTF-8, or write such bytes as "\xHH"`)
	}
	return splitWords(line)
}

func readError(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read configuration from %s: %w", displayName(name), err)
}

func (r *reader) add(words []string, origin Origin) error {
	d := Directive{Name: strings.ToLower(words[0]), Args: words[1:], Origin: origin}
	var err error
	switch {
	case d.Name == "include":
		err = r.include(d.Args)
	case d.Name == "dir" && len(d.Args) == 1 && d.Args[0] != "":
		r.dir, err = filepath.Abs(r.resolve(d.Args[0]))
		d.Args[0] = r.dir
		fallthrough
	default:
		r.directives = append(r.directives, d)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", origin, err)
	}
	return nil
}

// include reads one file, or in alphabetical order all that match a pattern, which may be none.
func (r *reader) include(args []string) error {
	if len(args) != 1 {
		return errors.New("include takes one path; put it in quotes if it has spaces")
	}
	paths := []string{r.resolve(args[0])}
	if strings.ContainsAny(args[0], "*?[") {
		var err error
		if paths, err = filepath.Glob(paths[0]); err != nil {
			return fmt.Errorf("include %q: %w", args[0], err)
		}
	}
	for _, path := range paths {
		if err := r.readFile(path); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(r.dir, path)
}

// splitWords splits a line by the quoting rules that redis.conf shares with inline commands.
// Its error leaves the line out, because the line may hold a password.
func splitWords(line string) ([]string, error) {
	fields, ok := resp.SplitInline(nil, []byte(line))
	if !ok {
		return nil, errors.New("unbalanced quotes; each quote must be closed, and be followed by a space or the end of the line")
	}
	words := make([]string, len(fields))
	for i, field := range fields {
		words[i] = string(field)
	}
	return words, nil
}
