package lua51

import (
	"fmt"
	"strings"
	"testing"
)

func numbered(format string, count int) string {
	var source strings.Builder
	for i := range count {
		fmt.Fprintf(&source, format, i)
	}
	return source.String()
}

func TestWhatWouldTakeLongToCompileIsRefused(t *testing.T) {
	for name, source := range map[string]string{
		"bytes":        strings.Repeat(" ", maxSourceBytes+1),
		"tokens":       strings.Repeat(";", maxTokens+1),
		"functions":    strings.Repeat("f=function()end ", maxFunctions+1),
		"constants":    "return {" + numbered("%d,", 40_000) + "}",
		"indexes":      "return {x=1," + strings.Repeat("true,", 40_000) + "}",
		"folding":      strings.Repeat("x=y"+strings.Repeat("+y", 1900)+" ", 20),
		"deep lookups": strings.Repeat("f=function() ", 150) + strings.Repeat("x=y ", 500) + strings.Repeat("end ", 150),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if _, err := Compile("s", source); err == nil || !strings.HasSuffix(err.Error(), tooLarge) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestALargeLibraryCompiles(t *testing.T) {
	body := numbered("if args[1] == 'case%d' then redis.call('hset', keys[1], 'field', #args .. ':') end\n", 10)
	if _, err := Compile("s", numbered("redis.register_function('f%d', function(keys, args)\n"+body+"end)\n", 500)); err != nil {
		t.Error(err)
	}
}
