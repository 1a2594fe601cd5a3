package acl

import (
	"bytes"
	"slices"
	"strings"
)

// A Selector is a set of commands, keys and channels. One selector must allow the whole of a request.
type Selector struct {
	commands commandSet

	allKeys, allChannels bool
	keys                 []keyPattern
	channels             [][]byte
}

// A permission is what may be done with a key.
type permission uint8

const (
	mayRead permission = 1 << iota
	mayWrite
)

type keyPattern struct {
	pattern []byte
	grants  permission
}

func (s *Selector) allowsAll() bool { return s.commands.everything() && s.allKeys && s.allChannels }

func (s *Selector) clone() *Selector {
	c := *s
	c.commands, c.keys, c.channels = s.commands.clone(), slices.Clone(s.keys), slices.Clone(s.channels)
	return &c
}

func (s *Selector) apply(rule string) error {
	switch keyword := lower(rule); {
	case keyword == "allkeys", keyword == "~*", keyword == "resetkeys":
		s.allKeys, s.keys = keyword != "resetkeys", nil
	case keyword == "allchannels", keyword == "&*", keyword == "resetchannels":
		s.allChannels, s.channels = keyword != "resetchannels", nil
	case keyword == "allcommands", keyword == "+@all":
		s.commands = commandSet{startsFull: true}
	case keyword == "nocommands", keyword == "-@all":
		s.commands = commandSet{}
	case keyword == "alldbs": // Valkey's word for what every user has here.
	case keyword == "resetdbs", strings.HasPrefix(keyword, "db="):
		return errDatabases
	case rule[0] == '~', rule[0] == '%':
		return s.addKeys(rule)
	case rule[0] == '&':
		return s.addChannels(rule[1:])
	case rule[0] == '+', rule[0] == '-':
		return s.commands.apply(keyword)
	default:
		return errSyntax
	}
	return nil
}

var keyPrefixes = map[string]permission{
	"": mayRead | mayWrite, "%r": mayRead, "%w": mayWrite, "%rw": mayRead | mayWrite, "%wr": mayRead | mayWrite,
}

func (s *Selector) addKeys(rule string) error {
	if s.allKeys {
		return errAfterAllKeys
	}
	prefix, pattern, _ := strings.Cut(rule, "~")
	grants, known := keyPrefixes[lower(prefix)]
	if !known || hasSeparator(pattern) {
		return errSyntax
	}
	if i := slices.IndexFunc(s.keys, func(k keyPattern) bool { return string(k.pattern) == pattern }); i >= 0 {
		s.keys[i].grants |= grants
	} else {
		s.keys = append(s.keys, keyPattern{[]byte(pattern), grants})
	}
	return nil
}

func (s *Selector) addChannels(pattern string) error {
	switch {
	case s.allChannels:
		return errAfterAllChannels
	case hasSeparator(pattern):
		return errSyntax
	case !s.listsChannels([]byte(pattern)):
		s.channels = append(s.channels, []byte(pattern))
	}
	return nil
}

func (s *Selector) listsChannels(pattern []byte) bool {
	return slices.ContainsFunc(s.channels, func(listed []byte) bool { return bytes.Equal(listed, pattern) })
}

// Commands returns the rules for commands.
func (s *Selector) Commands() string { return s.commands.String() }

// Keys returns the rules for keys.
func (s *Selector) Keys() string {
	if s.allKeys {
		return "~*"
	}
	rules := make([]string, len(s.keys))
	for i, k := range s.keys {
		rules[i] = [...]string{mayRead: "%R~", mayWrite: "%W~", mayRead | mayWrite: "~"}[k.grants] + string(k.pattern)
		if rules[i] == "~*" && len(rules) > 1 {
			rules[i] = "%RW~*" // The short form drops the patterns before it, and forbids any after it.
		}
	}
	return strings.Join(rules, " ")
}

// Channels returns the rules for channels.
func (s *Selector) Channels() string {
	if s.allChannels {
		return "&*"
	}
	rules := make([]string, len(s.channels))
	for i, pattern := range s.channels {
		rules[i] = "&" + string(pattern)
	}
	return strings.Join(rules, " ")
}

// String returns all the rules. They mean the same whatever acl-pubsub-default is.
func (s *Selector) String() string {
	parts := []string{s.Keys(), "resetchannels", s.Channels(), s.Commands()}
	if s.allChannels {
		parts[1] = ""
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}
