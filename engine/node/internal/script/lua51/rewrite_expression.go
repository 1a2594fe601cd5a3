package lua51

import (
	"strconv"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

func (r *rewriter) expression(expression ast.Expr) ast.Expr {
	r.descend(expression)
	defer func() { r.depth-- }()
	switch e := expression.(type) {
	case *ast.NumberExpr: // gopher-lua reads 0010 as octal, and 1e999 as NaN.
		f, ok := ParseNumber(e.Value)
		if !ok {
			panic(syntaxError{e.Line(), "malformed number near '" + e.Value + "'"})
		}
		e.Value = strconv.FormatFloat(f, 'e', -1, 64)
	case *ast.AttrGetExpr:
		e.Object, e.Key = r.expression(e.Object), r.expression(e.Key)
	case *ast.TableExpr:
		return r.constructor(e)
	case *ast.FuncCallExpr:
		if e.Func != nil {
			e.Func = r.value(e.Func)
		} else {
			e.Receiver = r.expression(e.Receiver)
		}
		r.values(e.Args)
	case *ast.LogicalOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.RelationalOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.StringConcatOpExpr: // Numbers must print as %.14g.
		return invoke(e, concatFunction, r.operands(e)...)
	case *ast.ArithmeticOpExpr:
		if e.Operator == "%" {
			return invoke(e, moduloFunction, r.value(e.Lhs), single(r.value(e.Rhs)))
		}
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.UnaryMinusOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryNotOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryLenOpExpr:
		return invoke(e, lengthFunction, single(r.value(e.Expr)))
	case *ast.FunctionExpr:
		if r.functions++; r.functions > maxFunctions {
			panic(syntaxError{e.Line(), tooLarge})
		}
		r.function(e.Stmts)
	}
	return expression
}

// value is expression for one that is stored in a register. There nil becomes a constant, because
// gopher-lua merges the instructions that load neighbouring nils even if a jump lands between them.
func (r *rewriter) value(e ast.Expr) ast.Expr {
	if _, isNil := e.(*ast.NilExpr); isNil {
		r.effort.reuse(e)
		return constant(e, nilConstant)
	}
	return r.expression(e)
}

func (r *rewriter) values(list []ast.Expr) {
	for i, e := range list {
		list[i] = r.value(e)
	}
}

func (r *rewriter) operands(chain *ast.StringConcatOpExpr) (operands []ast.Expr) {
	for {
		operands = append(operands, r.value(chain.Lhs))
		rest, more := chain.Rhs.(*ast.StringConcatOpExpr)
		if !more {
			return append(operands, single(r.value(chain.Rhs)))
		}
		chain = rest
	}
}

// constructor works around the way gopher-lua stores a table's elements in batches. It loses count
// if a full batch is followed by a named field or by a call, and after 511 batches.
func (r *rewriter) constructor(t *ast.TableExpr) ast.Expr {
	maxBatched := 511 * lua.FieldsPerFlush
	elements, leading := 0, 0
	for i, field := range t.Fields {
		if field.Value = r.value(field.Value); field.Key != nil {
			field.Key, field.Value = r.expression(field.Key), single(field.Value)
		} else if elements++; elements == i+1 {
			leading = elements
		}
	}
	if elements < lua.FieldsPerFlush {
		return t
	}
	var rest ast.Expr
	if last := len(t.Fields) - 1; isMultiple(t.Fields[last].Value) {
		rest, t.Fields = t.Fields[last].Value, t.Fields[:last]
	}
	// The others get explicit indexes. They must be few, as each is a constant, and those take quadratic time.
	index, batched := 0, min(max(leading, lua.FieldsPerFlush), maxBatched)
	if batched%lua.FieldsPerFlush == 0 && batched < len(t.Fields) {
		batched--
	}
	for _, field := range t.Fields {
		if field.Key == nil {
			if index++; index > batched {
				field.Key = integer(t, index)
				r.effort.add(t)
			}
			single(field.Value)
		}
	}
	if rest != nil {
		return invoke(t, extendFunction, t, integer(t, index), rest)
	}
	return t
}

func isMultiple(expression ast.Expr) bool {
	switch e := expression.(type) {
	case *ast.FuncCallExpr:
		return !e.AdjustRet
	case *ast.Comma3Expr:
		return !e.AdjustRet
	}
	return false
}

// single puts an expression in parentheses, which cut it to one value.
func single(expression ast.Expr) ast.Expr {
	switch e := expression.(type) {
	case *ast.FuncCallExpr:
		e.AdjustRet = true
	case *ast.Comma3Expr:
		e.AdjustRet = true
	}
	return expression
}

func invoke(near ast.PositionHolder, function intrinsic, args ...ast.Expr) ast.Expr {
	return at(near, &ast.FuncCallExpr{Func: constant(near, function), Args: args, AdjustRet: true})
}

func constant(near ast.PositionHolder, value intrinsic) ast.Expr {
	return at(near, &ast.StringExpr{Value: string(value)})
}

func integer(near ast.PositionHolder, n int) ast.Expr {
	return at(near, &ast.NumberExpr{Value: strconv.Itoa(n)})
}

func variable(near ast.PositionHolder, name string) ast.Expr {
	return at(near, &ast.IdentExpr{Value: name})
}
