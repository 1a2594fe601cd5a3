package lua51

import (
	"strings"

	"github.com/yuin/gopher-lua/parse"
)

// maxUnfinished bounds the brackets, blocks and operators that the parser has begun at any one point.
// It keeps hundreds of bytes for each and has no bound itself, so megabytes of "(" would use all memory
// before maxSyntaxDepth could be checked.
const maxUnfinished = 20_000

// checkTokens panics with a syntaxError beyond that bound, or beyond maxTokens. It leaves other faults to the parser.
func checkTokens(source string) {
	if len(source) <= maxUnfinished {
		return
	}
	scanner, lexer := parse.NewScanner(strings.NewReader(source), ""), new(parse.Lexer)
	unfinished, levels := 0, []int{0} // What was unfinished just inside each open bracket or block.
	for count := 1; len(levels) > 0; count++ {
		token, err := scanner.Scan(lexer)
		if err != nil || token.Type == parse.EOF {
			return
		}
		switch level := levels[len(levels)-1]; token.Type {
		case '-', '#', '^', parse.TNot, parse.T2Comma: // These wait for all that is to their right.
			unfinished++
		case '=', ',', parse.TThen:
			unfinished = level
		case parse.TDo, parse.TIf, parse.TRepeat:
			unfinished = level
			fallthrough
		case '(', '[', '{', parse.TFunction:
			unfinished++
			levels = append(levels, unfinished)
		case ')', ']', '}', parse.TEnd, parse.TUntil:
			unfinished, levels = level-1, levels[:len(levels)-1]
		}
		if unfinished > maxUnfinished {
			panic(syntaxError{token.Pos.Line, tooDeep})
		}
		if count > maxTokens {
			panic(syntaxError{token.Pos.Line, tooLarge})
		}
	}
}
