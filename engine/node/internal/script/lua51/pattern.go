package lua51

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const (
	maxCaptures = 32
	// maxChoices bounds the matcher's recursion, of which each capture and each quantifier is a level.
	maxChoices = 5000

	// These stand in for the end of a capture.
	unfinished, positional = -1, -2

	noMatch = -1
)

// A matcher matches Lua's patterns by backtracking. Unlike gopher-lua's, it knows %f, and can be interrupted.
type matcher struct {
	l                *lua.LState
	subject, pattern string
	anchored         bool

	start, end int // Of the last match.
	captures   []capture
}

type capture struct{ start, end int }

func newMatcher(l *lua.LState, subject, pattern string) *matcher {
	pattern, anchored := strings.CutPrefix(BeforeNUL(pattern), "^")
	return &matcher{l: l, subject: subject, pattern: pattern, anchored: anchored}
}

// search finds the first match that starts at or after from.
func (m *matcher) search(from int) bool {
	for m.start = from; m.start <= len(m.subject); m.start++ {
		m.captures = m.captures[:0]
		if m.end = m.match(m.start, m.pattern, 0); m.end != noMatch || m.anchored {
			return m.end != noMatch
		}
	}
	return false
}

// resumeAt is where the next search starts, which must get past an empty match.
func (m *matcher) resumeAt() int { return max(m.end, m.start+1) }

// results returns the captures, or the whole match if there are none.
func (m *matcher) results() []lua.LValue {
	values := make([]lua.LValue, max(len(m.captures), 1))
	for i := range values {
		values[i] = m.result(i)
	}
	return values
}

func (m *matcher) result(i int) lua.LValue {
	if i >= len(m.captures) {
		if i > 0 {
			Errorf(m.l, "invalid capture index")
		}
		return lua.LString(m.subject[m.start:m.end])
	}
	c := m.captures[i]
	switch c.end {
	case unfinished:
		Errorf(m.l, "unfinished capture")
	case positional:
		return lua.LNumber(c.start + 1)
	}
	return lua.LString(m.subject[c.start:c.end])
}

// match returns the end of a match of pattern that starts at a position of the subject.
func (m *matcher) match(at int, pattern string, depth int) int {
	if depth++; depth > maxChoices {
		Errorf(m.l, "pattern too complex")
	}
	for pattern != "" && at != noMatch {
		Spend(m.l, 1)
		switch {
		case strings.HasPrefix(pattern, "()"):
			return m.open(capture{at, positional}, pattern[2:], depth)
		case pattern[0] == '(':
			return m.open(capture{at, unfinished}, pattern[1:], depth)
		case pattern[0] == ')':
			return m.finish(at, pattern[1:], depth)
		case pattern == "$":
			return endIf(at == len(m.subject), at)
		case strings.HasPrefix(pattern, "%b"):
			at, pattern = m.balanced(at, pattern[2:])
		case strings.HasPrefix(pattern, "%f"):
			at, pattern = m.frontier(at, pattern[2:])
		case len(pattern) > 1 && pattern[0] == '%' && isDigit(pattern[1]):
			at, pattern = m.repeated(at, int(pattern[1])-'1'), pattern[2:]
		default:
			var class string
			if class, pattern = m.cutClass(pattern); pattern != "" && strings.ContainsAny(pattern[:1], "?*+-") {
				return m.quantified(at, class, pattern[0], pattern[1:], depth)
			}
			at = endIf(m.accepts(at, class), at+1)
		}
	}
	return at
}

func endIf(matches bool, end int) int {
	if matches {
		return end
	}
	return noMatch
}

func (m *matcher) accepts(at int, class string) bool {
	return at < len(m.subject) && inClass(m.subject[at], class)
}

func (m *matcher) quantified(at int, class string, quantifier byte, rest string, depth int) int {
	if quantifier == '-' {
		for ; ; at++ {
			if end := m.match(at, rest, depth); end != noMatch || !m.accepts(at, class) {
				return end
			}
		}
	}
	shortest, longest := at, at
	for (quantifier != '?' || longest == at) && m.accepts(longest, class) {
		longest++
	}
	Spend(m.l, longest-at)
	if quantifier == '+' {
		shortest++
	}
	for ; longest >= shortest; longest-- {
		if end := m.match(longest, rest, depth); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (m *matcher) open(c capture, rest string, depth int) int {
	if len(m.captures) == maxCaptures {
		Errorf(m.l, "too many captures")
	}
	m.captures = append(m.captures, c)
	end := m.match(c.start, rest, depth)
	if end == noMatch {
		m.captures = m.captures[:len(m.captures)-1]
	}
	return end
}

func (m *matcher) finish(at int, rest string, depth int) int {
	for i, c := range slices.Backward(m.captures) {
		if c.end == unfinished {
			m.captures[i].end = at
			end := m.match(at, rest, depth)
			if end == noMatch {
				m.captures[i].end = unfinished
			}
			return end
		}
	}
	Errorf(m.l, "invalid pattern capture")
	return noMatch
}

func (m *matcher) repeated(at, i int) int {
	if i < 0 || i >= len(m.captures) || m.captures[i].end == unfinished {
		Errorf(m.l, "invalid capture index")
	}
	c := m.captures[i]
	return endIf(c.end != positional && strings.HasPrefix(m.subject[at:], m.subject[c.start:c.end]), at+c.end-c.start)
}

func (m *matcher) balanced(at int, pattern string) (end int, rest string) {
	if len(pattern) < 2 {
		Errorf(m.l, "unbalanced pattern")
	}
	if !strings.HasPrefix(m.subject[at:], pattern[:1]) {
		return noMatch, ""
	}
	open := 1
	for end = at + 1; end < len(m.subject) && open > 0; end++ {
		switch m.subject[end] {
		case pattern[1]:
			open--
		case pattern[0]:
			open++
		}
	}
	Spend(m.l, end-at)
	return endIf(open == 0, end), pattern[2:]
}

func (m *matcher) frontier(at int, pattern string) (end int, rest string) {
	if !strings.HasPrefix(pattern, "[") {
		Errorf(m.l, "missing '[' after '%%f' in pattern")
	}
	set, rest := m.cutClass(pattern)
	var before, after byte
	if at > 0 {
		before = m.subject[at-1]
	}
	if at < len(m.subject) {
		after = m.subject[at]
	}
	return endIf(!inClass(before, set) && inClass(after, set), at), rest
}

// cutClass takes from the front of a pattern what matches one byte: a, ., %a or [a-z].
func (m *matcher) cutClass(pattern string) (class, rest string) {
	switch pattern[0] {
	case '%':
		if len(pattern) == 1 {
			Errorf(m.l, "malformed pattern (ends with '%%')")
		}
		return pattern[:2], pattern[2:]
	case '[':
		first := len(pattern) - len(strings.TrimPrefix(pattern[1:], "^"))
		for i := first; i < len(pattern); i++ {
			if pattern[i] == '%' {
				i++
			} else if pattern[i] == ']' && i > first {
				return pattern[:i+1], pattern[i+1:]
			}
		}
		Errorf(m.l, "malformed pattern (missing ']')")
	}
	return pattern[:1], pattern[1:]
}
