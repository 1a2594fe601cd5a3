package lua51

import (
	"slices"
	"strconv"

	"github.com/yuin/gopher-lua/ast"
)

// maxSyntaxDepth bounds the recursion here and in gopher-lua's compiler. Lua allows 200 levels, but
// does not count a chain of operators or of elseifs, which are nested in this tree.
const maxSyntaxDepth = 2000

// A rewriter turns a syntax tree into one that gopher-lua runs as Lua 5.1 would run the original.
// This file has the statements. Each rewrite has a case in testdata/language.txt of package scriptcmd.
type rewriter struct {
	depth             int
	functions, breaks int // Seen so far.
	effort            effort
}

func (r *rewriter) descend(node ast.PositionHolder) {
	if r.depth++; r.depth > maxSyntaxDepth {
		panic(syntaxError{node.Line(), tooDeep})
	}
	r.effort.visit(node, r.depth)
}

func (r *rewriter) function(body []ast.Stmt) []ast.Stmt {
	r.effort.enterFunction()
	defer r.effort.leaveFunction()
	return r.block(body)
}

func (r *rewriter) block(statements []ast.Stmt) []ast.Stmt {
	for i, s := range statements {
		r.descend(s)
		statements[i] = r.statement(s)
		r.depth--
	}
	return statements
}

func (r *rewriter) statement(statement ast.Stmt) ast.Stmt {
	switch s := statement.(type) {
	case *ast.AssignStmt:
		return r.assignment(s)
	case *ast.LocalAssignStmt:
		return r.declaration(s)
	case *ast.FuncCallStmt:
		s.Expr = r.expression(s.Expr)
	case *ast.DoBlockStmt:
		r.block(s.Stmts)
	case *ast.IfStmt:
		s.Condition = r.expression(s.Condition)
		r.block(s.Then)
		r.block(s.Else)
	case *ast.FuncDefStmt:
		if s.Name.Func != nil {
			r.expression(s.Name.Func)
		} else {
			r.expression(s.Name.Receiver)
		}
		r.expression(s.Func)
	case *ast.ReturnStmt:
		r.values(s.Exprs)
	case *ast.BreakStmt:
		r.breaks++
	case *ast.WhileStmt:
		s.Condition = r.expression(s.Condition)
		return r.loop(s, &s.Stmts)
	case *ast.RepeatStmt:
		s.Condition = r.expression(s.Condition)
		return r.loop(s, &s.Stmts)
	case *ast.NumberForStmt:
		s.Init, s.Limit, s.Step = r.bound(s.Init, "initial value"), r.bound(s.Limit, "limit"), r.bound(s.Step, "step")
		return r.loop(s, &s.Stmts)
	case *ast.GenericForStmt:
		return r.iteration(s)
	default:
		panic(syntaxError{s.Line(), "goto and labels are not part of Lua 5.1"})
	}
	return statement
}

// assignment evaluates everything before it stores anything. gopher-lua stores into a local as it
// goes, so that "a, b = b, a" loses a, and "a = (x or y) and f(a)" passes x.
func (r *rewriter) assignment(s *ast.AssignStmt) ast.Stmt {
	for _, target := range s.Lhs {
		r.expression(target)
	}
	r.values(s.Rhs)
	if len(s.Lhs) == 1 && len(s.Rhs) == 1 && storesLast(s.Rhs[0]) {
		return s
	}
	var steps []ast.Stmt
	hold := func(e ast.Expr) ast.Expr {
		name := temporary(len(steps))
		steps = append(steps, declare(s, []string{name}, e))
		return variable(e, name)
	}
	for _, target := range s.Lhs {
		if field, ok := target.(*ast.AttrGetExpr); ok {
			field.Object, field.Key = hold(field.Object), hold(field.Key)
		}
	}
	names := temporaries(len(steps), len(s.Lhs))
	steps = append(steps, declare(s, names, s.Rhs...))
	for i, target := range slices.Backward(s.Lhs) {
		steps = append(steps, at(s, &ast.AssignStmt{Lhs: []ast.Expr{target}, Rhs: []ast.Expr{variable(s, names[i])}}))
	}
	return scope(s, steps...)
}

func storesLast(value ast.Expr) bool {
	switch e := value.(type) {
	case *ast.LogicalOpExpr, *ast.Comma3Expr:
		return false
	case *ast.FuncCallExpr:
		return !e.AdjustRet
	}
	return true
}

func (r *rewriter) declaration(s *ast.LocalAssignStmt) ast.Stmt {
	r.values(s.Exprs)
	for range s.Names { // Each may get a nil, which is a constant.
		r.effort.reuse(s)
	}
	// gopher-lua takes "local f = function" for "local function f", whose body can see f. Only the
	// latter has a last line.
	if len(s.Exprs) == 1 && s.LastLine() == 0 {
		if f, ok := s.Exprs[0].(*ast.FunctionExpr); ok {
			s.Exprs[0] = at(f, &ast.LogicalOpExpr{Operator: "and", Lhs: at(f, &ast.TrueExpr{}), Rhs: f})
		}
	}
	return declare(s, s.Names, s.Exprs...)
}

func (r *rewriter) bound(e ast.Expr, role string) ast.Expr {
	switch e.(type) {
	case nil:
		return nil
	case *ast.NumberExpr:
		return r.expression(e)
	}
	return invoke(e, boundFunction, r.value(e), at(e, &ast.StringExpr{Value: role}))
}

// iteration gives the loop exactly three values. gopher-lua counts them by the loop's variables,
// so "for k, v in next, t" would start from whatever its register held.
func (r *rewriter) iteration(s *ast.GenericForStmt) ast.Stmt {
	r.values(s.Exprs)
	if len(s.Exprs) == 1 && isMultiple(s.Exprs[0]) {
		return r.loop(s, &s.Stmts)
	}
	names := temporaries(0, 3)
	start := declare(s, names, s.Exprs...)
	s.Exprs = []ast.Expr{variable(s, names[0]), variable(s, names[1]), variable(s, names[2])}
	return scope(s, start, r.loop(s, &s.Stmts))
}

func (r *rewriter) loop(s ast.Stmt, body *[]ast.Stmt) ast.Stmt {
	functions, breaks := r.functions, r.breaks
	r.block(*body)
	// gopher-lua misdirects a backward jump that lands on another jump, such as a break.
	if _, counted := s.(*ast.NumberForStmt); !counted {
		*body = slices.Insert(*body, 0, scope(s, declare(s, temporaries(0, 1))))
	}
	if r.functions == functions || r.breaks == breaks {
		return s
	}
	// A break leaves closures attached to the registers of the blocks inside the loop. The end of a
	// block around it detaches them, provided that one of its own variables seems to be captured.
	const name = "(captured)"
	capture := at(s, &ast.FunctionExpr{ParList: &ast.ParList{}, Stmts: []ast.Stmt{declare(s, temporaries(0, 1), variable(s, name))}})
	never := at(s, &ast.IfStmt{Condition: variable(s, name), Then: []ast.Stmt{declare(s, temporaries(0, 1), capture)}})
	return scope(s, declare(s, []string{name}), never, s)
}

// declare spells out the nils that "local a, b" implies; see [rewriter.value].
func declare(near ast.PositionHolder, names []string, values ...ast.Expr) ast.Stmt {
	for len(values) < len(names) && (len(values) == 0 || !isMultiple(values[len(values)-1])) {
		values = append(values, constant(near, nilConstant))
	}
	return at(near, &ast.LocalAssignStmt{Names: names, Exprs: values})
}

func scope(near ast.PositionHolder, statements ...ast.Stmt) ast.Stmt {
	return at(near, &ast.DoBlockStmt{Stmts: statements})
}

// temporary returns a name that no script can spell.
func temporary(n int) string { return "(" + strconv.Itoa(n) + ")" }

func temporaries(first, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = temporary(first + i)
	}
	return names
}

func at[Node ast.PositionHolder](near ast.PositionHolder, node Node) Node {
	node.SetLine(near.Line())
	node.SetLastLine(max(near.Line(), near.LastLine()))
	return node
}
