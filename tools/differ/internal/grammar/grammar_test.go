package grammar

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func load(text string) (*Grammar, error) {
	return Load(fstest.MapFS{
		"test.grammar":  {Data: []byte(text)},
		"other.grammar": {Data: []byte("<ab> = a | b\nGET k\nMULTI ; EXEC\n@other PING\n")},
	}, "*.grammar")
}

func TestTemplatesGiveExactlyTheirLanguage(t *testing.T) {
	for text, want := range map[string]string{
		"A (b | 9: c)":                   "[[A b]] [[A c]]",
		"A [b c]":                        "[[A b c]] [[A]]",
		"A\n  b\n# comment\nC":           "[[A b]] [[C]]",
		"A b...":                         "[[A b b b]] [[A b b]] [[A b]]",
		"A {t}k<-1..0>{1,1}":             "[[A {t}k-1]] [[A {t}k0]]",
		`A "("<ab>"\x41"`:                "[[A (aA]] [[A (bA]]",
		"A #(b{1,2}) ##(c d)":            "[[A 1 b 1 c d]] [[A 2 b b 1 c d]]",
		"A <=ab> ; B <=ab>":              "[[A a] [B a]] [[A b] [B b]]",
		"A <other>":                      "[[A GET k]]",
		"A <2..2 bytes>":                 "[[A pp]] [[A qq]] [[A rr]]",
		"A <next> <next>{1,1} <earlier>": "[[A 1 2 1]] [[A 1 2 2]]",
	} {
		g, err := load(text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		random := rand.New(rand.NewPCG(1, 2))
		drawn := map[string]bool{}
		for range 200 {
			drawn[fmt.Sprint(g.Source(random).Draw("test"))] = true
		}
		if got := strings.Join(slices.Sorted(maps.Keys(drawn)), " "); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"A (b":     `test.grammar: missing ")"`,
		"A b]":     `unexpected "]"`,
		"A <b":     `missing ">"`,
		`A "b`:     "malformed string",
		"A <9..1>": "bad range from 9 to 1",
		"A <b>":    "<b> is used but not defined",
		"<ab> = c": "<ab> is defined twice",
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
