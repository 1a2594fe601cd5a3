package sortcmd

import (
	"bytes"
	"cmp"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

type options struct {
	descending, alpha bool
	// unsorted comes from a BY without a star, and keeps the collection's own order.
	unsorted      bool
	offset, count int64
	by            *pattern
	gets          []pattern
	stores        bool
	destination   []byte
}

// rules restrict the options.
type rules struct {
	readOnly, oneSlot bool
	someKeys          bool // The user may not read every key.
}

func (o *options) parse(request resp.Request, r rules) error {
	o.count = -1
	strays := func(p []byte) bool { return r.oneSlot && !confined(p, commands.Slot(request[1])) }
	for args := request[2:]; len(args) > 0; {
		taken := 2
		switch word := args[0]; {
		case command.Is(word, "asc"), command.Is(word, "desc"):
			o.descending, taken = command.Is(word, "desc"), 1
		case command.Is(word, "alpha"):
			o.alpha, taken = true, 1
		case command.Is(word, "limit") && len(args) > 2:
			offset, offsetErr := command.Int(args[1])
			count, countErr := command.Int(args[2])
			if err := cmp.Or(offsetErr, countErr); err != nil {
				return err
			}
			o.offset, o.count, taken = offset, count, 3
		case command.Is(word, "store") && len(args) > 1 && !r.readOnly:
			o.stores, o.destination = true, args[1]
		case command.Is(word, "by") && len(args) > 1:
			if o.by = new(parsePattern(args[1])); !o.by.formsKeys {
				o.unsorted = true
			} else if strays(args[1]) {
				return denied("BY")
			} else if r.someKeys {
				return forbidden("BY")
			}
		case command.Is(word, "get") && len(args) > 1:
			get := parsePattern(args[1])
			if !get.itself && strays(args[1]) {
				return denied("GET")
			}
			if r.someKeys {
				return forbidden("GET")
			}
			o.gets = append(o.gets, get)
		default:
			return command.ErrSyntax
		}
		args = args[taken:]
	}
	return nil
}

func denied(option string) error {
	return command.Errorf("%s option of SORT denied in Cluster mode when keys formed by the pattern may be in different slots.", option)
}

func forbidden(option string) error {
	return command.Errorf("%s option of SORT denied due to insufficient ACL permissions.", option)
}

// window returns the part of n elements that LIMIT selects.
func (o *options) window(n int) (from, count int) {
	from = int(min(max(o.offset, 0), int64(n)))
	if o.count < 0 {
		return from, n - from
	}
	return from, int(min(o.count, int64(n-from)))
}

// A pattern, such as "user:*->age", leads from an element to a string or to a hash field.
type pattern struct {
	// itself is the pattern "#", which leads to the element.
	itself bool
	// formsKeys is false if there is no star for the element to replace.
	formsKeys             bool
	prefix, suffix, field []byte
}

// parsePattern looks for the star and the arrow only before a NUL, as Redis does.
func parsePattern(arg []byte) pattern {
	visible := beforeNUL(arg)
	star := bytes.IndexByte(visible, '*')
	if star < 0 {
		return pattern{itself: string(visible) == "#"}
	}
	p := pattern{formsKeys: true, prefix: arg[:star], suffix: arg[star+1:]}
	if suffix, field, _ := bytes.Cut(visible[star+1:], []byte("->")); len(field) > 0 {
		p.suffix, p.field = suffix, p.suffix[len(suffix)+len("->"):]
	}
	return p
}

// confined reports whether every key that a pattern forms is in one slot: its hash tag, or else the
// whole of it, must be free of wildcards.
func confined(pattern []byte, slot uint16) bool {
	if wildcard := bytes.IndexAny(pattern, "*?[\\"); wildcard >= 0 {
		pattern = pattern[:wildcard]
		_, afterBrace, _ := bytes.Cut(pattern, []byte("{"))
		if bytes.IndexByte(afterBrace, '}') <= 0 {
			return false
		}
	}
	return commands.Slot(pattern) == slot
}

func beforeNUL(b []byte) []byte {
	b, _, _ = bytes.Cut(b, []byte{0})
	return b
}
