package grammar

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// A Grammar is a set of families and the definitions that they share.
type Grammar struct {
	definitions map[string]node
	families    map[string]choice
}

var (
	definitionSyntax = regexp.MustCompile(`^<([a-z-]+)> = `)
	weightSyntax     = regexp.MustCompile(`^([0-9.]+): `)
	repeatSyntax     = regexp.MustCompile(`^\{(\d+),(\d+)\}`)
	rangeSyntax      = regexp.MustCompile(`^(-?\d+)\.\.(-?\d+)( bytes)?$`)
)

// Load reads the files that match the patterns.
func Load(files fs.FS, patterns ...string) (*Grammar, error) {
	var names []string
	for _, pattern := range patterns {
		matches, err := fs.Glob(files, pattern)
		if err != nil {
			return nil, err
		}
		names = append(names, matches...)
	}
	g := &Grammar{
		definitions: map[string]node{"next": next{}, "earlier": earlier{}},
		families:    map[string]choice{},
	}
	p := parser{mentioned: map[string]bool{}}
	for _, name := range names {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(strings.ReplaceAll(string(text), "\n ", " ")) {
			line = strings.TrimSpace(line)
			if err := g.add(&p, strings.TrimSuffix(path.Base(name), path.Ext(name)), line); err != nil {
				return nil, fmt.Errorf("%s: %w in %q", name, err, line)
			}
		}
	}
	for name := range p.mentioned {
		if g.definitions[name] == nil && g.families[name] == nil {
			return nil, fmt.Errorf("<%s> is used but not defined", name)
		}
	}
	return g, nil
}

func (g *Grammar) add(p *parser, family, line string) error {
	if line == "" || line[0] == '#' {
		return nil
	}
	head := definitionSyntax.FindStringSubmatch(line)
	if head == nil {
		templates, err := p.parse(line)
		g.families[family] = append(g.families[family], templates...)
		return err
	}
	if g.definitions[head[1]] != nil {
		return fmt.Errorf("<%s> is defined twice", head[1])
	}
	body, err := p.parse(line[len(head[0]):])
	g.definitions[head[1]] = body
	return err
}

// A parser descends through one line. Its first error empties the input, which ends every loop.
type parser struct {
	rest      string
	err       error
	mentioned map[string]bool
}

func (p *parser) parse(text string) (choice, error) {
	p.rest = text
	c := p.choice()
	if p.rest != "" {
		p.fail(fmt.Errorf("unexpected %q", p.rest[:1]))
	}
	return c, p.err
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.rest = ""
}

func (p *parser) accept(prefix string) (ok bool) {
	p.rest, ok = strings.CutPrefix(p.rest, prefix)
	return ok
}

func (p *parser) nextIn(set string) bool { return strings.IndexByte(set, p.rest[0]) >= 0 }

func (p *parser) match(syntax *regexp.Regexp) []string {
	groups := syntax.FindStringSubmatch(p.rest)
	if groups != nil {
		p.rest = p.rest[len(groups[0]):]
	}
	return groups
}

// more skips spaces and reports whether the current alternative goes on.
func (p *parser) more() bool {
	p.rest = strings.TrimLeft(p.rest, " ")
	return p.rest != "" && !p.nextIn("|)]")
}

func (p *parser) choice() choice {
	var c choice
	for {
		alt := alternative{weight: 1}
		p.more()
		if groups := p.match(weightSyntax); groups != nil {
			var err error
			if alt.weight, err = strconv.ParseFloat(groups[1], 64); err != nil {
				p.fail(err)
			}
		}
		for p.more() {
			alt.items = append(alt.items, p.item())
		}
		c = append(c, alt)
		if !p.accept("|") {
			return c
		}
	}
}

func (p *parser) item() node {
	if p.accept(";") {
		return separator{}
	}
	parts := joined{p.part()}
	for !p.atWordEnd() {
		parts = append(parts, p.part())
	}
	var item node = parts
	if len(parts) == 1 {
		item = parts[0]
	}
	if p.accept("...") {
		return repeat{item, span{1, 3}}
	}
	if groups := p.match(repeatSyntax); groups != nil {
		return repeat{item, p.span(groups[1], groups[2])}
	}
	return item
}

func (p *parser) atWordEnd() bool {
	return p.rest == "" || p.nextIn(" |)];") ||
		strings.HasPrefix(p.rest, "...") || repeatSyntax.MatchString(p.rest)
}

func (p *parser) part() node {
	switch {
	case p.accept("("):
		return p.group(")")
	case p.accept("["):
		return repeat{p.group("]"), span{0, 1}}
	case p.accept("#("):
		return counted{p.group(")"), 1}
	case p.accept("##("):
		return counted{p.group(")"), 2}
	case p.accept("<"):
		return p.reference()
	case p.rest[0] == '"':
		return p.quoted()
	}
	start := p.rest
	p.rest = p.rest[1:]
	for !p.atWordEnd() && !p.nextIn(`([<"`) {
		p.rest = p.rest[1:]
	}
	return literal(start[:len(start)-len(p.rest)])
}

func (p *parser) group(closer string) choice {
	c := p.choice()
	if !p.accept(closer) {
		p.fail(fmt.Errorf("missing %q", closer))
	}
	return c
}

func (p *parser) quoted() node {
	quoted, _ := strconv.QuotedPrefix(p.rest) // On failure it is empty, which Unquote refuses.
	p.rest = p.rest[len(quoted):]
	text, err := strconv.Unquote(quoted)
	if err != nil {
		p.fail(errors.New("malformed string"))
	}
	return literal(text)
}

func (p *parser) reference() node {
	name, rest, closed := strings.Cut(p.rest, ">")
	p.rest = rest
	if !closed {
		p.fail(errors.New(`missing ">"`))
	}
	if groups := rangeSyntax.FindStringSubmatch(name); groups != nil {
		if groups[3] != "" {
			return text(p.span(groups[1], groups[2]))
		}
		return integer(p.span(groups[1], groups[2]))
	}
	name, pin := strings.CutPrefix(name, "=")
	p.mentioned[name] = true
	if pin {
		return pinned(name)
	}
	return reference(name)
}

func (p *parser) span(low, high string) span {
	lo, errLow := strconv.Atoi(low)
	hi, errHigh := strconv.Atoi(high)
	if errLow != nil || errHigh != nil || lo > hi {
		p.fail(fmt.Errorf("bad range from %s to %s", low, high))
	}
	return span{lo, hi}
}
