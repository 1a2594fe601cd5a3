package workload

import (
	"embed"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kithdb/kith/tools/differ/internal/grammar"
)

//go:embed families/*.grammar chance.grammar
var files embed.FS

const (
	// An episode is long enough for collections to grow and shrink, and short enough to shrink fast.
	minDraws, maxDraws = 40, 300

	mutateOneIn = 8
)

// A Generator makes episodes. It is safe for concurrent use.
type Generator struct {
	grammar   *grammar.Grammar
	families  []string
	available func(Command) bool
	gambles   bool
}

// NewGenerator returns a generator for the named families, or for all if none is named. It leaves
// out any step with a command that is not available.
func NewGenerator(families []string, available func(Command) bool) (*Generator, error) {
	return newGenerator(families, available, "families/*.grammar")
}

// NewGamblingGenerator is NewGenerator for episodes that also draw from chance.grammar, and so end
// differently each time that they are played.
func NewGamblingGenerator(families []string, available func(Command) bool) (*Generator, error) {
	g, err := newGenerator(families, available, "families/*.grammar", "chance.grammar")
	if err == nil {
		g.gambles = true
	}
	return g, err
}

func newGenerator(families []string, available func(Command) bool, patterns ...string) (*Generator, error) {
	g, err := grammar.Load(files, patterns...)
	if err != nil {
		return nil, err
	}
	for _, family := range families {
		if !slices.Contains(g.Families(), family) {
			return nil, fmt.Errorf("no family is called %q; choose from %s", family, strings.Join(g.Families(), ", "))
		}
	}
	if len(families) == 0 {
		families = g.Families()
	}
	return &Generator{grammar: g, families: families, available: available}, nil
}

// Episode returns the steps that a seed stands for.
func (g *Generator) Episode(seed uint64) []Step {
	random := rand.New(rand.NewPCG(seed, 0))
	source := g.grammar.Source(random)
	var steps []Step
	var checked history
	add := func(step Step) {
		if !slices.ContainsFunc(step, func(c Command) bool { return !g.available(c) }) && checked.admit(step) {
			steps = append(steps, step)
		}
	}

	if random.IntN(4) > 0 {
		add(NewStep(source.Draw("thresholds")...))
	}
	if random.IntN(3) == 0 {
		add(NewStep(source.Draw("notifications")...))
	}
	for _, line := range source.Draw("population") {
		add(NewStep(line))
	}

	// Dwelling on a few families reaches deeper states than spreading over all of them would.
	focus := make([]string, 1+random.IntN(3))
	for i := range focus {
		focus[i] = g.families[random.IntN(len(g.families))]
	}
	if g.gambles && random.IntN(2) == 0 {
		focus = slices.Concat(focus, []string{"chance"})
	}
	for range minDraws + random.IntN(maxDraws-minDraws) {
		step := NewStep(source.Draw(focus[random.IntN(len(focus))])...)
		if victim := &step[random.IntN(len(step))]; random.IntN(mutateOneIn) == 0 && victim.Mutable() {
			victim.Args = mutate(victim.Args, random, source.Draw("hostile")[0][0])
		}
		add(step)
	}
	return steps
}

// Trusted reports whether the command is safe only as its template has it, among its neighbours.
func (c Command) Trusted() bool { return c.Conn == trusted }

// Mutable reports whether the command's arguments may be tampered with. Those of CONFIG may not,
// as they could come to name a setting that matters to the machine.
func (c Command) Mutable() bool {
	return !c.Trusted() && c.Args[0] != Pause && c.Args[0] != Hangup && c.Args[0] != "CONFIG"
}

// mutate makes one mistake of a kind that programs make. The command's name stays what it is.
func mutate(args []string, random *rand.Rand, hostile string) []string {
	if len(args) == 1 {
		return append(args, hostile)
	}
	i, j := 1+random.IntN(len(args)-1), 1+random.IntN(len(args)-1)
	switch random.IntN(10) {
	case 0:
		return args[:i]
	case 1:
		return slices.Delete(args, i, i+1)
	case 2:
		return append(args, hostile)
	case 3:
		return slices.Insert(args, i, hostile)
	case 4:
		return append(args, args[i:min(i+2, len(args))]...)
	case 5:
		args[i], args[j] = args[j], args[i]
	case 6:
		for k, arg := range args {
			if strings.Trim(arg, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == "" {
				args[k] = strings.ToLower(arg)
			}
		}
	default:
		args[i] = hostile
	}
	return args
}
