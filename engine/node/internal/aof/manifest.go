package aof

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

// A role is what a file is for, as the manifest spells it.
type role string

const (
	base        role = "b"
	incremental role = "i"
	history     role = "h" // Replaced by a rewrite, and waiting to be deleted.
)

// An entry is a line of the manifest.
type entry struct {
	name string
	seq  int64
	role role
}

// A manifest lists the files. It has at most one base, and its incremental files are in order.
type manifest []entry

func parseManifest(text []byte) (m manifest, err error) {
	number := 0
	for line := range bytes.Lines(text) {
		if number++; line[0] == '#' {
			continue
		}
		e, err := parseEntry(bytes.TrimSpace(line))
		if err == nil {
			err = m.admit(e)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		m = append(m, e)
	}
	if len(m.live()) == 0 {
		return nil, errors.New("it lists no file to load")
	}
	return m, nil
}

// parseEntry skips the pairs that it does not know, such as Redis 8's replication offsets.
func parseEntry(line []byte) (e entry, _ error) {
	words, balanced := resp.SplitInline(nil, line)
	if !balanced || len(words)%2 != 0 {
		return e, errors.New("it is not pairs of a name and a value")
	}
	for pair := range slices.Chunk(words, 2) {
		switch strings.ToLower(string(pair[0])) {
		case "file":
			e.name = string(pair[1])
		case "seq":
			e.seq, _ = resp.ParseInt(pair[1])
		case "type":
			e.role = role(pair[1])
		}
	}
	switch {
	case e.name == "." || e.name != filepath.Base(e.name) || !filepath.IsLocal(e.name):
		return e, fmt.Errorf("%.128q is not the name of a file in this directory", e.name)
	case e.seq <= 0:
		return e, errors.New("its seq is not a positive number")
	case e.role != base && e.role != incremental && e.role != history:
		return e, fmt.Errorf("its type %.16q is unknown", e.role)
	}
	return e, nil
}

func (m manifest) admit(next entry) error {
	for _, e := range m {
		switch {
		case e.role == history || next.role == history:
		case e.name == next.name:
			return fmt.Errorf("%q is listed twice", e.name)
		case e.role == base && next.role == base:
			return errors.New("it is a second base file")
		case e.role == next.role && e.seq >= next.seq:
			return errors.New("the incremental files are out of order")
		}
	}
	return nil
}

func (m manifest) format() (text []byte) {
	for _, e := range m {
		text = fmt.Appendf(text, "file %s seq %d type %s\n", quote(e.name), e.seq, e.role)
	}
	return text
}

func quote(name string) string {
	var quoted strings.Builder
	for _, char := range []byte(name) {
		if char <= ' ' || char > '~' || strings.IndexByte(`"'\`, char) >= 0 {
			fmt.Fprintf(&quoted, `\x%02x`, char)
		} else {
			quoted.WriteByte(char)
		}
	}
	if quoted.Len() == len(name) {
		return name
	}
	return `"` + quoted.String() + `"`
}

func (m manifest) only(r role) manifest {
	return slices.DeleteFunc(slices.Clone(m), func(e entry) bool { return e.role != r })
}

// live returns the files to load, in order.
func (m manifest) live() manifest { return append(m.only(base), m.only(incremental)...) }

func (m manifest) lists(name string) bool {
	return slices.ContainsFunc(m, func(e entry) bool { return e.name == name })
}

// retired returns the same files as history.
func (m manifest) retired() manifest {
	m = slices.Clone(m)
	for i := range m {
		m[i].role = history
	}
	return m
}
