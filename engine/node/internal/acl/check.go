package acl

import (
	"slices"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine/node/internal/glob"
)

// A Reason is what kind of thing was refused.
type Reason uint8

// The reasons. Among a request's, a later one means that it came closer to being allowed.
const (
	Allowed Reason = iota
	DeniedCommand
	DeniedKey
	DeniedChannel
	DeniedAuth
	DeniedCertificate
	reasons
)

func (r Reason) String() string {
	return [...]string{"", "command", "key", "channel", "auth", "tls-cert"}[r]
}

// A Verdict is the outcome of a check. The zero Verdict allows.
type Verdict struct {
	Reason Reason
	// Position is that of the key or channel among the arguments.
	Position int
}

// Check judges a request that meets its command's arity. If no selector allows it, the verdict is
// that of the one that came closest.
func (r *Rights) Check(command *commands.Command, args [][]byte) Verdict {
	var (
		room    [16]int
		closest Verdict
	)
	keys := command.AppendKeys(room[:0], args)
	for _, s := range r.selectors {
		v := s.check(command, args, keys)
		if v.Reason == Allowed {
			return v
		}
		if v.Reason > closest.Reason || v.Reason == closest.Reason && v.Position > closest.Position {
			closest = v
		}
	}
	return closest
}

func (s *Selector) check(command *commands.Command, args [][]byte, keys []int) Verdict {
	if !s.commands.allows(command, args) {
		return Verdict{Reason: DeniedCommand}
	}
	if !s.allKeys {
		for _, i := range keys {
			if flags := command.KeyFlags(args, i); flags&commands.KeyNotKey == 0 && !s.allowsKey(args[i], needs(flags)) {
				return Verdict{DeniedKey, i}
			}
		}
	}
	if !s.allChannels && command.Flags&commands.PubSub != 0 {
		channels, arePatterns := channelsOf(command, args)
		for i, channel := range channels {
			if !s.allowsChannel(channel, arePatterns) {
				return Verdict{DeniedChannel, 1 + i}
			}
		}
	}
	return Verdict{}
}

// needs may return nothing, as for STRLEN: then either permission will do.
func needs(flags commands.KeyFlags) (p permission) {
	if flags&commands.KeyAccess != 0 {
		p |= mayRead
	}
	if flags&(commands.KeyInsert|commands.KeyUpdate|commands.KeyDelete) != 0 {
		p |= mayWrite
	}
	return p
}

func (s *Selector) allowsKey(key []byte, needed permission) bool {
	return slices.ContainsFunc(s.keys, func(k keyPattern) bool { return k.grants&needed == needed && glob.Match(k.pattern, key) })
}

// channelsOf returns the arguments, from the first on, that need permission. Unsubscribing needs none.
func channelsOf(command *commands.Command, args [][]byte) (channels [][]byte, arePatterns bool) {
	switch command.Name {
	case "publish", "spublish":
		return args[1:2], false
	case "subscribe", "ssubscribe":
		return args[1:], false
	case "psubscribe":
		return args[1:], true
	}
	return nil, false
}

// allowsChannel wants a pattern to be listed as it is: one that merely matches could reach further.
func (s *Selector) allowsChannel(name []byte, isPattern bool) bool {
	if isPattern {
		return s.allChannels || s.listsChannels(name)
	}
	return s.allChannels || slices.ContainsFunc(s.channels, func(pattern []byte) bool { return glob.Match(pattern, name) })
}

// AllowsChannel reports whether a subscription may go on.
func (r *Rights) AllowsChannel(name string, isPattern bool) bool {
	return slices.ContainsFunc(r.selectors, func(s *Selector) bool { return s.allowsChannel([]byte(name), isPattern) })
}

// ReadsEveryKey reports whether a selector allows the request and reading any key at all, as is
// needed for one that forms the names of keys as it goes.
func (r *Rights) ReadsEveryKey(command *commands.Command, args [][]byte) bool {
	keys := command.AppendKeys(nil, args)
	return slices.ContainsFunc(r.selectors, func(s *Selector) bool {
		readsAll := s.allKeys || slices.ContainsFunc(s.keys, func(k keyPattern) bool {
			return k.grants&mayRead != 0 && glob.MatchesAll(k.pattern)
		})
		return readsAll && s.check(command, args, keys).Reason == Allowed
	})
}
