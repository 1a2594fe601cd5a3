package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (e *Environment) loadString(l *lua.LState) int {
	source := String(l, 1)
	return e.compile(l, stringOr(l, 2, source), source)
}

func (e *Environment) load(l *lua.LState) int {
	reader, name := function(l, 1), stringOr(l, 2, "=(load)")
	var source strings.Builder
	for {
		result := callBack(l, reader)
		piece, ok := ToString(result)
		switch {
		case !ok && result != lua.LNil:
			return Return(l, lua.LNil, lua.LString(where(l, 1)+"reader function must return a string"))
		case piece == "":
			return e.compile(l, name, source.String())
		}
		CheckSize(l, source.Len()+len(piece))
		source.WriteString(piece)
	}
}

func (e *Environment) compile(l *lua.LState, name, source string) int {
	Spend(l, len(source))
	chunk, err := Compile(chunkName(name), source)
	if err != nil {
		return Return(l, lua.LNil, lua.LString(err.Error()))
	}
	return Return(l, chunk.In(e))
}

// chunkName returns what errors call a chunk: the name after "=" or "@", or else the start of its text.
func chunkName(name string) string {
	if strings.HasPrefix(name, "=") || strings.HasPrefix(name, "@") {
		return name[1:]
	}
	const maxBytes = 43
	shown := name[:min(len(name), maxBytes)]
	if end := strings.IndexAny(shown, "\r\n"); end >= 0 {
		shown = shown[:end]
	}
	if shown != name {
		shown += "..."
	}
	return `[string "` + shown + `"]`
}
