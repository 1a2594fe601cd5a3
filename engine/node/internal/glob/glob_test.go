package glob

import (
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, tc := range []struct {
		pattern        string
		matches, fails []string
	}{
		{``, []string{""}, []string{"a"}},
		{`*`, []string{"a", "*"}, []string{""}},
		{`a**`, []string{"a", "abc"}, []string{"ba", "A"}},
		{`*ab*ab`, []string{"abab", "aabxabab"}, []string{"ab", "ababa"}},
		{`a?c`, []string{"abc", "a\x00c"}, []string{"ac", "aéc"}},
		{`[a-cx]`, []string{"a", "c", "x"}, []string{"d", "-", "ax"}},
		{`[c-a]`, []string{"b"}, []string{"d"}},
		{`[^a-c]`, []string{"d", "^"}, []string{"b", ""}},
		{`[]`, nil, []string{"]", "[]", ""}},
		{`[^]`, []string{"a", "]"}, []string{"ab"}},
		{`[ab`, []string{"a", "b"}, []string{"[ab", "["}},
		{`[a-]x`, []string{"^", "x"}, []string{"-", "ax"}},
		{`[\]]`, []string{"]"}, []string{`\`, `\]`}},
		{`[\a-c]`, []string{"a", "-", "c"}, []string{"b"}},
		{"[a-\xff]", []string{"\x00", "A", "\xff"}, []string{"b", "\xfe"}},
		{`\*`, []string{"*"}, []string{"a", `\*`}},
		{`a\`, []string{`a\`}, []string{"a"}},
	} {
		for _, s := range tc.matches {
			if !Match([]byte(tc.pattern), []byte(s)) {
				t.Errorf("%q does not match %q", tc.pattern, s)
			}
		}
		for _, s := range tc.fails {
			if Match([]byte(tc.pattern), []byte(s)) {
				t.Errorf("%q matches %q", tc.pattern, s)
			}
		}
	}
}

func TestMatchFold(t *testing.T) {
	for _, tc := range []struct {
		pattern, s string
		want       bool
	}{
		{`MAX*y`, "maxmemorY", true},
		{`[A-C]`, "b", true},
		{`[^B]`, "b", false},
		{`\B`, "b", true},
		{`[\B]`, "b", false},
		{`@`, "`", false},
	} {
		if got := MatchFold([]byte(tc.pattern), []byte(tc.s)); got != tc.want {
			t.Errorf("MatchFold(%q, %q) = %v", tc.pattern, tc.s, got)
		}
	}
}

// A matcher that retries every star would not finish this in the life of the machine.
func TestManyStarsFinish(t *testing.T) {
	pattern, s := strings.Repeat("a*", 500)+"b", strings.Repeat("a", 5000)
	if Match([]byte(pattern), []byte(s)) || !Match([]byte(pattern), []byte(s+"b")) {
		t.Error("only the string that ends in b should match")
	}
}
