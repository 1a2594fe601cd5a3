package scriptcmd_test

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"testing"
)

var programs = flag.Uint64("programs", 300, "how many random programs to run on Kith and on Redis")

// productions make programs that cannot fail or loop for long, and that lean on the code generator:
// registers, jumps, closures and lists of values. The first choice of each ends the recursion.
var productions = map[string][]string{
	"V": {"a", "b", "c", "d", "p", "q", "up"},
	"L": {"$V", "$V", "$V", "t.x", "t[1]", "t[$V and 1 or 2]"},
	"K": {"nil", "true", "false", "1", "2", "'s'"},
	"M": {"...", "id($E)", "id($E, $E)", "id()", "t:second($E, $E)", "kept()"},
	"E": {
		"$V", "$V", "$K", "$K", "$L", "$M", "($M)", "$E and $E", "$E or $E", "($E and $E)", "($E or $E)", "not $E", "not ($E)",
		"(($E) == ($E))", "(($E) ~= ($E))", "(n($E) < n($E))", "(n($E) + 1)", "(-n($E) % 3)", "#(s($E) .. s($E))", "({$E, x = $E, $E})[2]",
		"(function(...) $S return $E end)($E)",
	},
	"S": {
		"$L = $E;", "$V = $E;", "$V = $E;", "a, b = $E, $E;", "c, t.x, p = $E, $E;", "d, q = $E, $E, $E;", "local $V;", "local $V = $E;", "local a, c = $E;",
		"log($E, $E);", "$S $S", "$S $S", "do $S end", "if $E then $S end", "if $E then $B else $B end", "if $E then $B elseif $E then $S end",
		"for i = 1, 2 do $S if $E then $S break end $S end", "for _, b in ipairs({$E, $E}) do $B end", "for k in next, {1, 2} do if $E then break end $S end",
		"while ($E) and go() do $S if $E then break end end", "while true do $S break end", "repeat $S until ($E) or not go()",
		"kept = function(...) $V = $E; return $V end;", "pcall(function(...) $S error() end);",
	},
	"B": {"", "$S", "$S", "$S return $E", "return $E, $E"},
}

const scaffold = `
local out, fuel, up, t, kept = {}, 20, 0, {}, function() end
local function id(...) return ... end
local function n(v) return type(v) == 'number' and v or 7 end
local function s(v) return tostring(v) end
local function go() fuel = fuel - 1 return fuel > 0 end
local function log(...) out[#out + 1] = show(...) end
function t:second(_, v) return v end
local function main(p, q, ...)
	local a, b, c, d = 3, false
	$S $S log(a, b, c, d, p, q) $S $S log(a, b, c, d, p, q)
end
log(pcall(main, 4, nil, 5, 6))
log(up, t.x, t[1], t[2])
return out`

var nonterminal = regexp.MustCompile(`\$[A-Z]`)

func expand(text string, depth int, random *rand.Rand) string {
	return nonterminal.ReplaceAllStringFunc(text, func(symbol string) string {
		choices := productions[symbol[1:]]
		if depth > 3 && symbol != "$V" && symbol != "$K" {
			choices = choices[:1]
		}
		return expand(choices[random.IntN(len(choices))], depth+1, random)
	})
}

func TestRandomProgramsRunAsInRedis(t *testing.T) {
	t.Parallel()
	p := startPair(t)
	for seed := uint64(0); seed < *programs && !t.Failed(); seed++ {
		program := expand(scaffold, 0, rand.New(rand.NewPCG(seed, 0)))
		p.agree(program, "EVAL", show+program, "0")
	}
}
