// Package lua51 makes gopher-lua behave as the Lua 5.1 inside Redis does, and safe to hand to clients.
// It keeps gopher-lua's parser, code generator and virtual machine, and mends the rest in three ways:
//
//   - [Compile] rewrites the syntax tree, around operators that gopher-lua defines otherwise and
//     constructs that it miscompiles (rewrite*.go).
//   - A [Machine] runs each protected call on a thread of its own, bounds every kind of nesting, and
//     can interrupt any loop (machine.go).
//   - The standard library is this package's own. It has no files, processes or debugger.
//
// Functions written in Go take their arguments with [String], [Number] and their kin, and fail with
// [Errorf], never with gopher-lua's equivalents, whose conversions and wording differ.
package lua51
