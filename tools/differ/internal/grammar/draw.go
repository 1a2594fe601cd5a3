package grammar

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// Families returns the sorted names of the files that have templates.
func (g *Grammar) Families() []string {
	return slices.Sorted(maps.Keys(g.families))
}

// A Source draws from a grammar. What it draws depends on its random generator alone.
type Source struct {
	grammar  *Grammar
	random   *rand.Rand
	counter  int // the latest <next>
	pins     map[pinned][]string
	commands [][]string // finished so far, of the current draw
	words    []string   // of the unfinished command
}

// Source returns a new source, whose <next> starts from 1.
func (g *Grammar) Source(random *rand.Rand) *Source {
	return &Source{grammar: g, random: random, pins: map[pinned][]string{}}
}

// Draw expands a definition, or else one template of a family, into commands.
func (s *Source) Draw(name string) [][]string {
	clear(s.pins)
	if definition := s.grammar.definitions[name]; definition != nil {
		return s.draw(definition)
	}
	return s.draw(s.grammar.families[name])
}

// draw expands n on its own, leaving alone any draw that is under way.
func (s *Source) draw(n node) [][]string {
	outerCommands, outerWords := s.commands, s.words
	s.commands, s.words = nil, nil
	n.expand(s)
	separator{}.expand(s)
	commands := s.commands
	s.commands, s.words = outerCommands, outerWords
	return commands
}

func (s *Source) drawWords(n node) []string { return slices.Concat(s.draw(n)...) }

func (s *Source) emit(words ...string) { s.words = append(s.words, words...) }

// A node is an item of the language, as the package comment lists them.
type node interface{ expand(*Source) }

type span struct{ low, high int }

func (r span) pick(s *Source) int { return r.low + s.random.IntN(r.high-r.low+1) }

type literal string

func (l literal) expand(s *Source) { s.emit(string(l)) }

type separator struct{}

func (separator) expand(s *Source) {
	if len(s.words) > 0 {
		s.commands, s.words = append(s.commands, s.words), nil
	}
}

type alternative struct {
	weight float64
	items  []node
}

type choice []alternative

func (c choice) expand(s *Source) {
	var total float64
	for _, alt := range c {
		total += alt.weight
	}
	point := s.random.Float64() * total
	for len(c) > 1 && point >= c[0].weight {
		point -= c[0].weight
		c = c[1:]
	}
	for _, item := range c[0].items {
		item.expand(s)
	}
}

type joined []node

func (j joined) expand(s *Source) {
	start := len(s.words)
	for _, part := range j {
		part.expand(s)
	}
	s.words = append(s.words[:start], strings.Join(s.words[start:], ""))
}

type repeat struct {
	item  node
	times span
}

func (r repeat) expand(s *Source) {
	for range r.times.pick(s) {
		r.item.expand(s)
	}
}

type counted struct {
	item         node
	wordsPerUnit int
}

func (c counted) expand(s *Source) {
	words := s.drawWords(c.item)
	s.emit(strconv.Itoa(len(words) / c.wordsPerUnit))
	s.emit(words...)
}

type reference string

func (r reference) expand(s *Source) {
	if definition := s.grammar.definitions[string(r)]; definition != nil {
		definition.expand(s)
		return
	}
	for {
		// A template that starts with @ names a connection, and so cannot be part of another.
		commands := s.draw(s.grammar.families[string(r)])
		if len(commands) == 1 && !strings.HasPrefix(commands[0][0], "@") {
			s.emit(commands[0]...)
			return
		}
	}
}

type pinned string

func (p pinned) expand(s *Source) {
	if s.pins[p] == nil {
		s.pins[p] = s.drawWords(reference(p))
	}
	s.emit(s.pins[p]...)
}

type integer span

func (i integer) expand(s *Source) { s.emit(strconv.Itoa(span(i).pick(s))) }

type text span

func (t text) expand(s *Source) {
	letter := string(rune('p' + s.random.IntN(3)))
	s.emit(strings.Repeat(letter, span(t).pick(s)))
}

type next struct{}

func (next) expand(s *Source) {
	s.counter++
	s.emit(strconv.Itoa(s.counter))
}

type earlier struct{}

// expand favours the latest numbers, as what they named is the most likely to exist still.
func (earlier) expand(s *Source) {
	r := span{1, max(1, s.counter)}
	s.emit(strconv.Itoa(max(r.pick(s), r.pick(s))))
}
