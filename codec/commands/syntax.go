package commands

import (
	"cmp"
	"strconv"
	"strings"
)

// An Argument is one node of a command's syntax, in the terms of COMMAND DOCS.
type Argument struct {
	Name string
	// Type is "key", "string", "integer", "double", "unix-time" or "pattern" for a value,
	// "pure-token" for a bare word, "oneof" for a choice and "block" for a sequence.
	Type string
	// Token is the word that introduces the argument, or is all of a "pure-token".
	Token string
	// KeySpec is, for a key or a pattern that forms keys, the index of its spec in [Command.Keys].
	KeySpec  int
	Optional bool
	// Multiple means that the argument may repeat, and MultipleToken that its token repeats with it.
	Multiple, MultipleToken bool
	// Arguments holds the members of a "oneof" or "block".
	Arguments []Argument
}

// Arguments parses c.Syntax, a sequence of arguments written thus:
//
//	member          a string
//	count:int       a value of type int, float, time, pattern or string
//	key  dst:key1   a key under the first key spec, and one under the spec of index 1
//	NX  '*'         a bare word, quoted unless it is in capitals
//	unit(M|KM)      a choice
//	pair(min max)   a sequence
//	EX=seconds:int  any of those, introduced by a word
//	[NX]            optional
//	member...       one or more
//	GET=pattern,... one or more, repeating the word each time
func (c *Command) Arguments() []Argument {
	if c.Syntax == "" {
		return nil
	}
	p := syntaxParser{rest: c.Syntax}
	arguments, _ := p.list()
	return arguments
}

// Usage returns the arguments as a manual would show them, such as "key value [NX|XX]".
func (c *Command) Usage() string { return joinUsage(c.Arguments(), " ") }

func joinUsage(arguments []Argument, separator string) string {
	parts := make([]string, len(arguments))
	for i, a := range arguments {
		parts[i] = a.usage()
	}
	return strings.Join(parts, separator)
}

func (a Argument) usage() string {
	value := a.Name
	switch a.Type {
	case "pure-token":
		value = ""
	case "block":
		value = joinUsage(a.Arguments, " ")
	case "oneof":
		if value = joinUsage(a.Arguments, "|"); !a.Optional || a.Token != "" || a.Multiple {
			value = "(" + value + ")"
		}
	}
	text := cmp.Or(strings.TrimSpace(a.Token+" "+value), `""`)
	if a.MultipleToken {
		value = text
	}
	if a.Multiple {
		text += " [" + value + " ...]"
	}
	if a.Optional {
		text = "[" + text + "]"
	}
	return text
}

// A syntaxParser reports no errors, because a test proves every entry of the table well formed.
type syntaxParser struct{ rest string }

func (p *syntaxParser) list() (arguments []Argument, kind string) {
	kind = "block"
	for {
		arguments = append(arguments, p.argument())
		if p.accept("|") {
			kind = "oneof"
		} else if !p.accept(" ") {
			return arguments, kind
		}
	}
}

func (p *syntaxParser) argument() Argument {
	a := Argument{Optional: p.accept("[")}
	word := p.word()
	switch {
	case p.accept("="):
		a.Token, a.Name = word, p.word()
		p.value(&a)
	case word == strings.ToUpper(word):
		a.Token, a.Name, a.Type = word, strings.ToLower(word), "pure-token"
	default:
		a.Name = word
		p.value(&a)
	}
	a.MultipleToken = p.accept(",")
	a.Multiple = p.accept("...")
	if a.Optional {
		p.accept("]")
	}
	return a
}

// value reads whatever follows an argument's name.
func (p *syntaxParser) value(a *Argument) {
	switch {
	case p.accept("("):
		a.Arguments, a.Type = p.list()
		p.accept(")")
	case p.accept(":"):
		a.Type, a.KeySpec = valueType(p.word())
	case a.Name == "key":
		a.Type = "key"
	default:
		a.Type = "string"
	}
}

func valueType(word string) (name string, keySpec int) {
	name = strings.TrimRight(word, "0123456789")
	keySpec, _ = strconv.Atoi(word[len(name):]) // No index means the first spec.
	switch name {
	case "int":
		return "integer", 0
	case "float":
		return "double", 0
	case "time":
		return "unix-time", 0
	}
	return name, keySpec
}

func (p *syntaxParser) word() (word string) {
	if p.accept("'") {
		word, p.rest, _ = strings.Cut(p.rest, "'")
		return word
	}
	end := strings.IndexAny(p.rest+" ", " |()[]=:,.")
	word, p.rest = p.rest[:end], p.rest[end:]
	return word
}

func (p *syntaxParser) accept(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}
