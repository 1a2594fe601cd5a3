package lua51

import (
	"errors"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"
)

// A Chunk is compiled code. Any number of machines may share it.
type Chunk struct{ proto *lua.FunctionProto }

// Compile compiles source text. Errors, now and when it runs, start with name and a line.
func Compile(name, source string) (chunk *Chunk, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case syntaxError:
			err = fmt.Errorf("%s:%d: %s", name, cause.line, cause.problem)
		default:
			err = fmt.Errorf("%s: cannot be compiled: %v", name, cause)
		}
	}()
	if len(source) > maxSourceBytes {
		return nil, fmt.Errorf("%s: %s", name, tooLarge)
	}
	checkTokens(source)
	statements, err := parse.Parse(strings.NewReader(source), name)
	if bad, ok := errors.AsType[*parse.Error](err); ok {
		line, token := bad.Pos.Line, bad.Token
		if line == parse.EOF {
			line, token = strings.Count(source, "\n")+1, "<eof>"
		}
		const maxTokenBytes = 80
		return nil, fmt.Errorf("%s:%d: %s near '%s'", name, line, bad.Message, token[:min(len(token), maxTokenBytes)])
	} else if err != nil {
		return nil, err
	}
	proto, err := lua.Compile(new(rewriter).function(statements), name)
	if bad, ok := errors.AsType[*lua.CompileError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", name, bad.Line, bad.Message)
	} else if err != nil {
		return nil, err
	}
	link(proto)
	return &Chunk{proto}, nil
}

// In returns the chunk as a function with these globals.
func (c *Chunk) In(e *Environment) *lua.LFunction {
	return &lua.LFunction{Env: e.table, Proto: c.proto}
}

const tooDeep = "chunk has too many syntax levels"

type syntaxError struct {
	line    int
	problem string
}
