package cluster

import (
	"strings"
	"unicode/utf8"
)

// A syntax limits text that nodes announce. Such text ends up in CLUSTER NODES, nodes.conf,
// redirections and logs, where a space, a comma or a line break would forge a field or a line.
type syntax struct {
	maxBytes    int
	punctuation string // Allowed besides letters and digits.
	anyScript   bool   // Letters need not be ASCII.
}

var (
	ipSyntax       = syntax{maxBytes: 45, punctuation: ".:-_"}
	ipv4Syntax     = syntax{maxBytes: 15, punctuation: "."}
	hostnameSyntax = syntax{maxBytes: 255, punctuation: ".-"}
	labelSyntax    = syntax{maxBytes: 255, punctuation: "!#$%&()*+-./:;<>?@[]^_`{|}~", anyScript: true}
)

func (x syntax) allows(text []byte) bool {
	for _, c := range text {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || x.anyScript && c >= utf8.RuneSelf
		if !alphanumeric && strings.IndexByte(x.punctuation, c) < 0 {
			return false
		}
	}
	return len(text) <= x.maxBytes
}

// accept returns text as a string, or "" if it breaks the syntax. Text seldom changes, so it
// returns known when that is the same, and allocates nothing.
func (x syntax) accept(text []byte, known string) string {
	switch {
	case string(text) == known:
		return known
	case x.allows(text):
		return string(text)
	}
	return ""
}
