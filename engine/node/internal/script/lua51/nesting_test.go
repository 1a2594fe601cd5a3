package lua51

import (
	"strings"
	"testing"
)

func TestDeepNestingIsRefusedBeforeParsing(t *testing.T) {
	// None is finished, so the parser would complain of the end of the text instead.
	for _, opening := range []string{"(", "{", "a[", "- ", "not ", "#", "a..", "a^", "f(a,", "{a=", "function() ", "function() do if a then repeat return "} {
		_, err := Compile("s", "return "+strings.Repeat(opening, maxUnfinished+1))
		if err == nil || !strings.HasSuffix(err.Error(), tooDeep) {
			t.Errorf("%q, repeated, gives %v", opening, err)
		}
	}
}

func TestLongFlatSourceIsNotTooDeep(t *testing.T) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Error(cause)
		}
	}()
	for _, statement := range []string{"a=-1 ", "f(-1)", "while -a do end ", "repeat until -a ", "if -a then end ", "a='('--(\n"} {
		checkTokens(strings.Repeat(statement, maxUnfinished+1))
	}
}
