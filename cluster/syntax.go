package cluster

import "strings"

// A syntax limits text that nodes announce. Such text ends up in CLUSTER NODES, nodes.conf,
// redirections and logs, where a space, a comma or a line break would forge a field or a line.
type syntax struct {
	maxBytes    int
	punctuation string // Allowed besides letters and digits.
}

var (
	ipSyntax       = syntax{45, ".:-_"}
	ipv4Syntax     = syntax{15, "."}
	hostnameSyntax = syntax{255, ".-"}
	labelSyntax    = syntax{255, ".-_/:"}
)

func (x syntax) allows(text []byte) bool {
	for _, c := range text {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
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
