// Package function keeps a node's function libraries. A library is its source, which is what gets
// saved and replicated; a [Compiler] tells what functions the source defines.
package function

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/codec/resp"
)

// A Library is immutable once it is in a [Set].
type Library struct {
	Name      string
	Source    []byte // With its first line, "#!lua name=...".
	Functions []*Function
}

// A Function is one that a library registers.
type Function struct {
	Name        string
	Description *string // nil if it has none.
	Flags       Flags
	Callback    *lua.LFunction
}

// Engine is the one language that libraries are written in, as FUNCTION LIST spells it.
const Engine = "LUA"

// A Compiler checks a library's source, and fills in its Functions. Its error is shown to the client.
type Compiler func(*Library) error

// Parse reads a library's name from its first line, and does not compile it. It copies source.
func Parse(source []byte) (*Library, error) {
	if !bytes.HasPrefix(source, []byte("#!")) {
		return nil, errors.New("Missing library metadata")
	}
	line, _, complete := bytes.Cut(source, []byte("\n"))
	words, ok := resp.SplitInline(nil, bytes.Clone(line))
	if !complete || !ok {
		return nil, errors.New("Invalid library metadata")
	}
	const prefix = "name="
	var name []byte
	for _, word := range words[1:] {
		switch {
		case !bytes.EqualFold(word[:min(len(word), len(prefix))], []byte(prefix)):
			return nil, fmt.Errorf("Invalid metadata value given: %s", word)
		case name != nil:
			return nil, errors.New("Invalid metadata value, name argument was given multiple times")
		}
		name = word[len(prefix):]
	}
	switch engine := string(words[0][len("#!"):]); {
	case name == nil:
		return nil, errors.New("Library name was not given")
	case !ValidName(string(name)):
		return nil, ErrName
	case !strings.EqualFold(engine, Engine):
		return nil, fmt.Errorf("Engine '%s' not found", engine)
	}
	return &Library{Name: string(name), Source: bytes.Clone(source)}, nil
}

// ErrName is the error for a name that is not valid.
var ErrName = errors.New("Library names can only contain letters, numbers, or underscores(_) and must be at least one character long")

// ValidName reports whether a library or a function may have this name.
func ValidName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(c rune) bool {
		return c != '_' && (c < '0' || c > '9') && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z')
	})
}
