package lua51

import (
	"context"
	"fmt"

	lua "github.com/yuin/gopher-lua"
)

const (
	// maxNesting bounds protected calls, callbacks and resumed coroutines inside one another, as Lua
	// does. Beyond it, and beyond the bounds below, a script gets a stack overflow.
	maxNesting = 200
	// The outermost threads may recurse about as deeply as Lua allows. The others get less, so that
	// all of them together, recursing through metamethods, stay far below Go's limit for a stack.
	deepThreads, deepFrames, shallowFrames = 3, 16384, 512
	maxRegisters                           = 1 << 18

	// stepsPerCheck instructions take some tens of microseconds.
	stepsPerCheck = 4096
)

// A Machine runs Lua, for one goroutine at a time.
type Machine struct {
	origin  *lua.LState // Never runs: threads are made from it.
	strings *lua.LTable
	idle    [maxNesting]*lua.LState // By the nesting at which each is used.
	nesting int

	watch  func() error
	steps  int
	memory memoryWatch

	running    *coroutine
	coroutines map[*coroutine]struct{}
}

// NewMachine returns a machine without globals: each function brings its [Environment].
func NewMachine(bound MemoryBound) *Machine {
	countCollections()
	m := &Machine{memory: memoryWatch{bound: bound}, coroutines: map[*coroutine]struct{}{}, strings: Library(stringFunctions, nil)}
	m.origin = lua.NewState(lua.Options{
		SkipOpenLibs: true, MinimizeStackMemory: true,
		RegistrySize: 256, RegistryGrowStep: 2048, RegistryMaxSize: maxRegisters,
	})
	m.origin.SetMetatable(lua.LString(""), stringMetatable(m.strings))
	return m
}

// A Failure is an error that a script raised.
type Failure struct {
	Value lua.LValue
	// Source and Line are those of the innermost Lua function. Source is empty if there was none.
	Source string
	Line   int

	fatal bool // No script may catch it.
}

// Run calls body, which may call into Lua, and returns the error that it raised. watch is called
// often meanwhile. If it fails, so does the script, with a table whose field err holds the text.
func (m *Machine) Run(watch func() error, body func(l *lua.LState)) *Failure {
	m.watch, m.steps = watch, 0
	m.memory.restart()
	defer m.endCoroutines()
	return m.protect(body)
}

// protect stands in for gopher-lua's PCall, which on an error detaches every closure on the thread
// from its variables, those of the callers too. Here a thread that has failed is simply dropped.
func (m *Machine) protect(body func(l *lua.LState)) *Failure {
	level := m.nesting
	if level >= maxNesting {
		return &Failure{Value: lua.LString(nestingMessage)}
	}
	l := m.idle[level]
	switch {
	case l != nil:
	case level < deepThreads:
		l = m.newThread(deepFrames)
	default:
		l = m.newThread(shallowFrames)
	}
	m.idle[level], m.nesting = nil, level+1
	failure := catch(l, body)
	if m.nesting = level; failure == nil {
		l.SetTop(0)
		m.idle[level] = l
	}
	return failure
}

const nestingMessage = "C stack overflow"

func (m *Machine) newThread(frames int) *lua.LState {
	m.origin.Options.CallStackSize = frames
	l, _ := m.origin.NewThread()
	l.Panic = func(l *lua.LState) { Raise(l.Get(-1)) }
	l.SetContext(&stepper{context.Background(), m})
	return l
}

func catch(l *lua.LState, body func(l *lua.LState)) (failure *Failure) {
	defer func() {
		switch cause := recover(); cause {
		case nil:
			return
		case "lua callstack overflow":
			failure = &Failure{Value: lua.LString(where(l, 0) + "stack overflow")}
		default:
			var raised bool
			if failure, raised = cause.(*Failure); !raised {
				failure = &Failure{Value: lua.LString(fmt.Sprint("internal error: ", cause)), fatal: true}
			}
		}
		for level := range 2 {
			if source, line, ok := position(l, level); ok {
				failure.Source, failure.Line = source, line
				break
			}
		}
	}()
	body(l)
	return nil
}

// A stepper is the one hook that gopher-lua has: it asks its context for Done before each instruction.
type stepper struct {
	context.Context
	machine *Machine
}

func (s *stepper) Done() <-chan struct{} {
	s.machine.spend(1)
	return nil
}

func machineOf(l *lua.LState) *Machine {
	s, _ := l.Context().(*stepper)
	return s.machine
}

// Spend accounts for work done in Go, worth about this many instructions, so that it too can be interrupted.
func Spend(l *lua.LState, steps int) { machineOf(l).spend(steps) }

// SpendBytes is Spend for work that goes through a string.
func SpendBytes(l *lua.LState, n int) { Spend(l, n/32) }

func (m *Machine) spend(steps int) {
	if m.steps += steps; m.steps >= stepsPerCheck || m.memory.isDue() { // One instruction can allocate megabytes.
		m.check()
	}
}

func (m *Machine) check() {
	if m.memory.isDue() && m.memory.isOverLimit() {
		abort(outOfMemory)
	}
	if m.steps >= stepsPerCheck {
		m.steps = 0
		if err := m.watch(); err != nil {
			abort(err.Error())
		}
	}
}

func abort(reply string) { panic(&Failure{Value: Record("err", lua.LString(reply)), fatal: true}) }

// callBack calls a function from Go, and returns its first result.
func callBack(l *lua.LState, function lua.LValue, args ...lua.LValue) lua.LValue {
	m := machineOf(l)
	if m.nesting++; m.nesting > maxNesting {
		Raise(lua.LString(nestingMessage))
	}
	m.spend(1)
	l.Push(function)
	Return(l, args...)
	l.Call(len(args), 1)
	m.nesting--
	result := l.Get(-1)
	l.Pop(1)
	return result
}
