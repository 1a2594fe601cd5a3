package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func searchArguments(l *lua.LState) (s, pattern string, start int) {
	s, pattern = subject(l), String(l, 2)
	return s, pattern, min(max(index(IntOr(l, 3, 1), len(s))-1, 0), len(s))
}

func find(l *lua.LState) int {
	s, pattern, start := searchArguments(l)
	if l.ToBool(4) || !strings.ContainsAny(BeforeNUL(pattern), "^$*+?.([%-") {
		offset := strings.Index(s[start:], pattern)
		if offset < 0 {
			SpendBytes(l, len(s)-start)
			return Return(l, lua.LNil)
		}
		SpendBytes(l, offset)
		return Return(l, lua.LNumber(start+offset+1), lua.LNumber(start+offset+len(pattern)))
	}
	m := newMatcher(l, s, pattern)
	if !m.search(start) {
		return Return(l, lua.LNil)
	}
	Return(l, lua.LNumber(m.start+1), lua.LNumber(m.end))
	if len(m.captures) == 0 {
		return 2
	}
	return 2 + Return(l, m.results()...)
}

func match(l *lua.LState) int {
	s, pattern, start := searchArguments(l)
	if m := newMatcher(l, s, pattern); m.search(start) {
		return Return(l, m.results()...)
	}
	return Return(l, lua.LNil)
}

func matchAll(l *lua.LState) int {
	m, from := &matcher{subject: subject(l), pattern: BeforeNUL(String(l, 2))}, 0
	return Return(l, Func(func(l *lua.LState) int {
		if m.l = l; !m.search(from) {
			return 0
		}
		from = m.resumeAt()
		return Return(l, m.results()...)
	}))
}

func replaceAll(l *lua.LState) int {
	s := String(l, 1)
	m, replacement, limit := newMatcher(l, s, String(l, 2)), l.Get(3), IntOr(l, 4, len(s)+1)
	if t := replacement.Type(); !lua.LVCanConvToString(replacement) && t != lua.LTFunction && t != lua.LTTable {
		ArgError(l, 3, "string/function/table expected")
	}
	var (
		out                 []byte
		copied, from, count int
	)
	for count < limit && (count == 0 || !m.anchored) && m.search(from) {
		out = m.appendReplacement(append(out, s[copied:m.start]...), replacement)
		CheckSize(l, len(out))
		copied, from, count = m.end, m.resumeAt(), count+1
	}
	return Return(l, lua.LString(append(out, s[copied:]...)), lua.LNumber(count))
}

func (m *matcher) appendReplacement(out []byte, replacement lua.LValue) []byte {
	var value lua.LValue
	switch replacement.Type() {
	case lua.LTFunction:
		value = callBack(m.l, replacement, m.results()...)
	case lua.LTTable:
		value = m.l.GetTable(replacement, m.result(0))
	default:
		template, _ := ToString(replacement)
		return m.expand(out, template)
	}
	text, ok := ToString(value)
	if lua.LVIsFalse(value) {
		text = m.subject[m.start:m.end]
	} else if !ok {
		Errorf(m.l, "invalid replacement value (a %s)", value.Type())
	}
	return append(out, text...)
}

func (m *matcher) expand(out []byte, template string) []byte {
	for {
		literal, rest, escaped := strings.Cut(template, "%")
		switch out = append(out, literal...); {
		case !escaped:
			return out
		case rest == "":
			return append(out, 0) // Lua 5.1 reads the string's terminator.
		case rest[0] == '0':
			out = append(out, m.subject[m.start:m.end]...)
		case isDigit(rest[0]):
			out = append(out, Describe(m.result(int(rest[0]-'1')))...)
		default:
			out = append(out, rest[0])
		}
		CheckSize(m.l, len(out))
		template = rest[1:]
	}
}
