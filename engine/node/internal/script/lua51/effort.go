package lua51

import "github.com/yuin/gopher-lua/ast"

// Nothing can interrupt gopher-lua's compiler, and its time is quadratic, so a chunk that would keep it
// for more than some seconds is refused beforehand. These bounds count and do not time, so that a
// primary and its replicas agree about a library.
const (
	maxSourceBytes = 16 << 20
	// The syntax tree has some hundred bytes for a token, and the compiler 12 KB for a function.
	maxTokens, maxFunctions = 1_000_000, 10_000
	// maxEffort is in comparisons of two constants, of a few nanoseconds each.
	maxEffort = 1 << 30

	tooLarge = "chunk is too large to compile; split it into smaller functions or scripts, or pass its data as arguments"
)

// An effort is an upper estimate of the searching that the compiler will do.
type effort struct {
	spent     int
	functions []*pool // Those that are open, the innermost last.
}

// A pool stands for a function's constants, through which the compiler looks at each use of one.
type pool struct {
	known      map[string]bool
	ofLength   map[int]int
	size, uses int
}

func (e *effort) enterFunction() {
	e.functions = append(e.functions, &pool{known: map[string]bool{}, ofLength: map[int]int{}})
}

func (e *effort) leaveFunction() { e.functions = e.functions[:len(e.functions)-1] }

func (e *effort) current() *pool { return e.functions[len(e.functions)-1] }

func (e *effort) spend(near ast.PositionHolder, comparisons int) {
	if e.spent += comparisons; e.spent > maxEffort {
		panic(syntaxError{near.Line(), tooLarge})
	}
}

// visit accounts for a statement or an expression. Blocks are searched, and operands folded, once for each level.
func (e *effort) visit(node ast.PositionHolder, depth int) {
	const perLevel = 16
	e.spend(node, perLevel*depth)
	switch n := node.(type) {
	case *ast.StringExpr:
		e.use(n, n.Value)
	case *ast.NumberExpr:
		e.use(n, n.Value)
	case *ast.IdentExpr: // It is sought among the locals of each enclosing function, and then handed down through each.
		const maxLocals = 200
		e.spend(n, maxLocals*len(e.functions)*len(e.functions))
		e.use(n, n.Value)
	case *ast.FuncCallExpr:
		if n.Func == nil {
			e.use(n, n.Method)
		}
	case *ast.FuncDefStmt:
		e.use(n, n.Name.Method)
	case *ast.ArithmeticOpExpr:
		if mayFold(n.Lhs) && mayFold(n.Rhs) {
			e.add(n)
		} else if n.Operator == "%" {
			e.reuse(n)
		}
	case *ast.StringConcatOpExpr, *ast.UnaryLenOpExpr, *ast.NumberForStmt, *ast.GenericForStmt, *ast.WhileStmt, *ast.RepeatStmt:
		e.reuse(n) // They are rewritten to use intrinsics.
	case *ast.UnaryMinusOpExpr:
		if mayFold(n.Expr) {
			e.add(n)
		}
	}
}

func mayFold(operand ast.Expr) bool {
	switch operand.(type) {
	case *ast.NumberExpr, *ast.ArithmeticOpExpr, *ast.UnaryMinusOpExpr:
		return true
	}
	return false
}

func (e *effort) use(near ast.PositionHolder, text string) {
	const bytesPerComparison = 32
	p := e.current()
	e.spend(near, p.ofLength[len(text)]*(len(text)/bytesPerComparison)) // Only texts of one length are read.
	if p.known[text] {
		e.reuse(near)
		return
	}
	p.known[text] = true
	p.ofLength[len(text)]++
	e.add(near)
}

// add charges the earlier uses for a new constant too, since the compiler may come to it first.
func (e *effort) add(near ast.PositionHolder) {
	p := e.current()
	p.size++
	e.spend(near, p.uses)
	e.reuse(near)
}

func (e *effort) reuse(near ast.PositionHolder) {
	p := e.current()
	p.uses++
	e.spend(near, p.size)
}
