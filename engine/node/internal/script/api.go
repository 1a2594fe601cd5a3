package script

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/version"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// The bits of redis.set_repl's argument.
const toFile, toReplicas = 1, 2

// logLevels are in the order of LOG_DEBUG, LOG_VERBOSE, LOG_NOTICE and LOG_WARNING.
var logLevels = [...]slog.Level{slog.LevelDebug - 4, slog.LevelDebug, slog.LevelInfo, slog.LevelWarn}

// api returns the table that scripts know as redis and as server.
func (r *Runtime) api() *lua.LTable {
	fields := lua51.Fields{
		"REPL_NONE": lua.LNumber(0), "REPL_AOF": lua.LNumber(toFile), "REPL_ALL": lua.LNumber(toFile | toReplicas),
		"REPL_REPLICA": lua.LNumber(toReplicas), "REPL_SLAVE": lua.LNumber(toReplicas),
	}
	maps.Copy(fields, constants())
	return lua51.Library(lua51.Functions{
		"call": r.call, "pcall": r.protectedCall, "acl_check_cmd": r.checkRights,
		"setresp": r.setProtocol, "set_repl": r.setPropagation, "log": r.writeLog,
		"error_reply": errorReply, "status_reply": statusReply, "sha1hex": sha1Hex,
		// Effects are the only way that scripts replicate. The other two answer as Redis's do outside its debugger.
		"replicate_commands": func(l *lua.LState) int { return lua51.Return(l, lua.LTrue) },
		"breakpoint":         func(l *lua.LState) int { return lua51.Return(l, lua.LFalse) },
		"debug":              func(*lua.LState) int { return 0 },
	}, fields)
}

// constants are those that a library can also use while it loads.
func constants() lua51.Fields {
	var major, minor, patch int
	_, _ = fmt.Sscanf(version.Redis, "%d.%d.%d", &major, &minor, &patch) // A test checks the result.
	return lua51.Fields{
		"LOG_DEBUG": lua.LNumber(0), "LOG_VERBOSE": lua.LNumber(1), "LOG_NOTICE": lua.LNumber(2), "LOG_WARNING": lua.LNumber(3),
		"REDIS_VERSION": lua.LString(version.Redis), "REDIS_VERSION_NUM": lua.LNumber(major<<16 | minor<<8 | patch),
		"SERVER_NAME": lua.LString("kith"),
	}
}

func errorTable(message string) *lua.LTable { return lua51.Record("err", lua.LString("ERR "+message)) }

// fail raises an error that, unlike Lua's own, has no position in front.
func fail(message string) { lua51.Raise(errorTable(message)) }

func (r *Runtime) call(l *lua.LState) int {
	result, failed := r.execute(l)
	if failed {
		lua51.Raise(result)
	}
	return lua51.Return(l, result)
}

func (r *Runtime) protectedCall(l *lua.LState) int {
	result, _ := r.execute(l)
	return lua51.Return(l, result)
}

func (r *Runtime) execute(l *lua.LState) (result lua.LValue, failed bool) {
	const stepsPerCommand = 64
	if problem := r.readRequest(l); problem != "" {
		return errorTable(problem), true
	}
	r.reply.Truncate(0)
	r.host.Call(r.request, &r.reply)
	if lua51.Spend(l, stepsPerCommand+r.reply.Len()/8); r.reply.Len() == 0 {
		return lua.LFalse, false
	}
	d := decoder{r.reply.Bytes()}
	return d.value(), resp.Kind(r.reply.Bytes()[0]) == resp.KindError
}

// readRequest makes r.request of a function's arguments.
func (r *Runtime) readRequest(l *lua.LState) (problem string) {
	if l.GetTop() == 0 {
		return "Please specify at least one argument for this redis lib call"
	}
	r.request, r.buffer = r.request[:0], r.buffer[:0]
	for n := range l.GetTop() {
		start := len(r.buffer)
		switch arg := l.Get(n + 1).(type) {
		case lua.LString:
			r.buffer = append(r.buffer, arg...)
		case lua.LNumber:
			r.buffer = appendArgument(r.buffer, float64(arg))
		default:
			return "Lua redis lib command arguments must be strings or integers"
		}
		r.request = append(r.request, r.buffer[start:len(r.buffer):len(r.buffer)])
	}
	lua51.SpendBytes(l, len(r.buffer))
	return ""
}

// appendArgument keeps all of a number's digits, where tostring keeps 14.
func appendArgument(dst []byte, f float64) []byte {
	switch {
	case f == 0:
		return append(dst, '0')
	case math.IsNaN(f):
		return append(dst, lua51.Describe(lua.LNumber(f))...)
	}
	return resp.AppendFloat(dst, f)
}

func (r *Runtime) checkRights(l *lua.LState) int {
	if problem := r.readRequest(l); problem != "" {
		fail(problem)
	}
	permitted, known := r.host.Permits(r.request)
	if !known {
		fail("Invalid command passed to redis.acl_check_cmd()")
	}
	return lua51.Return(l, lua.LBool(permitted))
}

func soleInteger(l *lua.LState, function string) int64 {
	if l.GetTop() != 1 {
		fail("redis." + function + "() requires one argument.")
	}
	f, _ := lua51.ToNumber(l.Get(1))
	return lua51.Truncate(f)
}

func (r *Runtime) setProtocol(l *lua.LState) int {
	protocol := soleInteger(l, "setresp")
	if protocol != 2 && protocol != 3 {
		fail("RESP version must be 2 or 3.")
	}
	r.reply.RESP3 = protocol == 3
	return 0
}

func (r *Runtime) setPropagation(l *lua.LState) int {
	targets := soleInteger(l, "set_repl")
	if targets&^(toFile|toReplicas) != 0 {
		fail("Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	r.host.Propagate(targets&toFile != 0, targets&toReplicas != 0)
	return 0
}

func (r *Runtime) writeLog(l *lua.LState) int {
	level, isNumber := lua51.ToNumber(l.Get(1))
	switch {
	case l.GetTop() < 2:
		fail("redis.log() requires two arguments or more.")
	case !isNumber:
		fail("First argument must be a number (log level).")
	case uint64(lua51.Truncate(level)) >= uint64(len(logLevels)):
		fail("Invalid log level.")
	}
	var words []string
	for n := 2; n <= l.GetTop(); n++ {
		if word, ok := lua51.ToString(l.Get(n)); ok {
			words = append(words, word)
		}
	}
	r.log.Log(context.Background(), logLevels[int(level)], "a script says", "text", strings.Join(words, " "))
	return 0
}

func statusReply(l *lua.LState) int {
	if l.GetTop() != 1 || l.Get(1).Type() != lua.LTString {
		return lua51.Return(l, errorTable("wrong number or type of arguments"))
	}
	return lua51.Return(l, lua51.Record("ok", l.Get(1)))
}

// errorReply takes the first word for the error's code, unless it is the only one.
func errorReply(l *lua.LState) int {
	text, ok := l.Get(1).(lua.LString)
	if l.GetTop() != 1 || !ok {
		return lua51.Return(l, errorTable("wrong number or type of arguments"))
	}
	code, message, coded := strings.Cut(strings.TrimPrefix(lua51.BeforeNUL(string(text)), "-"), " ")
	if !coded {
		code, message = "ERR", code
	}
	return lua51.Return(l, lua51.Record("err", lua.LString(code+" "+strings.Trim(message, "\r\n"))))
}

func sha1Hex(l *lua.LState) int {
	if l.GetTop() != 1 {
		fail("wrong number of arguments")
	}
	text, _ := lua51.ToString(l.Get(1))
	lua51.SpendBytes(l, len(text))
	return lua51.Return(l, lua.LString(digest([]byte(text))))
}
