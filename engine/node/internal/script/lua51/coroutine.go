package lua51

import (
	"iter"

	lua "github.com/yuin/gopher-lua"
)

const (
	// maxCoroutines bounds those that one script has begun and not finished, for each is a goroutine.
	maxCoroutines   = 10000
	coroutineFrames = 4096
)

var coroutineFunctions = Functions{
	"create": createCoroutine, "wrap": wrapCoroutine, "resume": resumeCoroutine, "yield": yieldCoroutine,
	"status": coroutineStatus, "running": runningCoroutine,
}

// A coroutine has a Go stack of its own. gopher-lua's share their resumer's, and corrupt it when they
// yield from a metamethod or resume one another.
type coroutine struct {
	thread *lua.LState
	body   *lua.LFunction
	status string

	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool

	nesting int          // The machine's when it was resumed. It may yield only at that level.
	passed  []lua.LValue // On their way in or out.
	failure *Failure
}

const suspended, running, normal, dead = "suspended", "running", "normal", "dead"

// A thread finds its coroutine in its Env, which nothing else uses.
func newCoroutine(l *lua.LState) *coroutine {
	body, ok := l.Get(1).(*lua.LFunction)
	if !ok || body.IsG {
		ArgError(l, 1, "Lua function expected")
	}
	co := &coroutine{thread: machineOf(l).newThread(coroutineFrames), body: body, status: suspended}
	co.thread.Env = NewTable(1, 0)
	co.thread.Env.RawSetInt(1, &lua.LUserData{Value: co})
	return co
}

func coroutineArgument(l *lua.LState) (co *coroutine) {
	if thread, ok := l.Get(1).(*lua.LState); ok {
		if handle, ok := thread.Env.RawGetInt(1).(*lua.LUserData); ok {
			co, _ = handle.Value.(*coroutine)
		}
	}
	if co == nil {
		ArgError(l, 1, "coroutine expected")
	}
	return co
}

func createCoroutine(l *lua.LState) int { return Return(l, newCoroutine(l).thread) }

func wrapCoroutine(l *lua.LState) int {
	co := newCoroutine(l)
	return Return(l, Func(func(l *lua.LState) int {
		if problem := co.run(l, 1); problem != nil {
			if message, ok := ToString(problem); ok {
				Errorf(l, "%s", message)
			}
			Raise(problem)
		}
		return Return(l, co.passed...)
	}))
}

func resumeCoroutine(l *lua.LState) int {
	co := coroutineArgument(l)
	if problem := co.run(l, 2); problem != nil {
		return Return(l, lua.LFalse, problem)
	}
	return Return(l, lua.LTrue) + Return(l, co.passed...)
}

// run passes the coroutine l's arguments from first on, and returns its error, if any, when it stops.
func (co *coroutine) run(l *lua.LState, first int) (problem lua.LValue) {
	m := machineOf(l)
	switch {
	case co.status != suspended:
		return lua.LString("cannot resume " + co.status + " coroutine")
	case m.nesting >= maxNesting:
		return lua.LString(nestingMessage)
	case co.resume == nil && len(m.coroutines) >= maxCoroutines:
		return lua.LString("too many unfinished coroutines")
	case co.resume == nil:
		co.resume, co.stop = iter.Pull(co.main)
		m.coroutines[co] = struct{}{}
	}
	resumer, nesting := m.running, m.nesting
	if resumer != nil {
		resumer.status = normal
	}
	co.passed, co.status, co.nesting = argumentsFrom(l, first), running, nesting+1
	m.running, m.nesting = co, co.nesting
	if _, yielded := co.resume(); yielded {
		co.status = suspended
	} else {
		co.status = dead
		delete(m.coroutines, co)
	}
	if m.running, m.nesting = resumer, nesting; resumer != nil {
		resumer.status = running
	}
	if co.failure != nil {
		return caught(co.failure)
	}
	return nil
}

func (co *coroutine) main(yield func(struct{}) bool) {
	co.yield = yield
	co.failure = catch(co.thread, func(l *lua.LState) {
		l.Push(co.body)
		l.Call(Return(l, co.passed...), lua.MultRet)
		co.passed = argumentsFrom(l, 1)
	})
}

func yieldCoroutine(l *lua.LState) int {
	m := machineOf(l)
	co := m.running
	if co == nil || co.nesting != m.nesting {
		Raise(lua.LString("attempt to yield across metamethod/C-call boundary"))
	}
	if co.passed = argumentsFrom(l, 1); !co.yield(struct{}{}) {
		Raise(lua.LNil) // The script is over, and nothing on this stack can catch that.
	}
	return Return(l, co.passed...)
}

func coroutineStatus(l *lua.LState) int { return Return(l, lua.LString(coroutineArgument(l).status)) }

func runningCoroutine(l *lua.LState) int {
	if co := machineOf(l).running; co != nil {
		return Return(l, co.thread)
	}
	return Return(l, lua.LNil)
}

// endCoroutines ends those that a script left suspended, whose goroutines would otherwise stay for good.
func (m *Machine) endCoroutines() {
	for co := range m.coroutines {
		co.status = dead
		co.stop()
		delete(m.coroutines, co)
	}
}

func argumentsFrom(l *lua.LState, first int) (values []lua.LValue) {
	for i := first; i <= l.GetTop(); i++ {
		values = append(values, l.Get(i))
	}
	return values
}
