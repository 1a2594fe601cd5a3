package engine

import (
	"fmt"
	"math"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

// maxNameBytes bounds a command's name, with its subcommand's, and what an error quotes of a request.
const maxNameBytes = 128

// A ServeMux is a [Handler] that chooses a function by a command's name, in any case, and checks the
// number of its arguments. It answers HELLO, PING and QUIT itself, unless they are given functions.
// The zero value is ready to use. It must not change once it serves.
type ServeMux struct {
	// Fallback, unless nil, gets the commands that have no function. Otherwise they get an error.
	Fallback HandlerFunc

	routes map[string]route // By lower-case name: "get", "config" and "config|get".
}

type route struct {
	serve            HandlerFunc // Nil for a command that only has subcommands.
	name             string
	minArgs, maxArgs int
	hasSubcommands   bool
}

// HandleFunc gives a function the requests that fit a usage, such as "GET key", "DEL key...",
// "SCAN cursor [option...]" or "CONFIG GET pattern". A second word in capitals is a subcommand. Each
// other word stands for one argument: it is optional in brackets, and may repeat before three dots.
// A later call for the same command replaces an earlier one. A usage without a name panics.
func (m *ServeMux) HandleFunc(usage string, serve HandlerFunc) {
	words := strings.Fields(usage)
	if len(words) == 0 || serve == nil {
		panic("engine: HandleFunc needs a command's name and a function")
	}
	if m.routes == nil {
		m.routes = map[string]route{}
	}
	r := route{serve: serve, name: strings.ToLower(words[0])}
	if len(words) > 1 && isSubcommand(words[1]) {
		container := m.routes[r.name]
		container.name, container.hasSubcommands = r.name, true
		m.routes[r.name] = container
		r.name += "|" + strings.ToLower(words[1])
	}
	r.minArgs, r.maxArgs = arity(words)
	r.hasSubcommands = m.routes[r.name].hasSubcommands
	m.routes[r.name] = r
}

func isSubcommand(word string) bool {
	return word == strings.ToUpper(word) && !strings.ContainsAny(word, "[.")
}

func arity(words []string) (least, most int) {
	most = len(words)
	brackets := 0
	for _, word := range words {
		if brackets += strings.Count(word, "["); brackets == 0 && word != "..." {
			least++
		}
		brackets -= strings.Count(word, "]")
		if strings.Contains(word, "...") {
			most = math.MaxInt
		}
	}
	return least, most
}

// Open implements [Handler].
func (m *ServeMux) Open(c *Conn) Session { return funcSession{m.Serve, c} }

// Serve answers one request. It is for a [HandlerFunc] that does something first, such as
// checking that the client has authenticated.
func (m *ServeMux) Serve(c *Conn, request resp.Request) {
	r, known := m.find(request)
	switch {
	case r.serve != nil && r.minArgs <= len(request) && len(request) <= r.maxArgs:
		r.serve(c, request)
	case r.serve == nil && m.Fallback != nil:
		m.Fallback(c, request)
	case !known:
		c.Reply().Error(unknownCommand(request))
	case r.serve == nil && len(request) > 1:
		c.Reply().Error(fmt.Sprintf("ERR unknown subcommand '%.*s' of '%s'", maxNameBytes, request[1], r.name))
	default:
		c.Reply().Error("ERR wrong number of arguments for '" + r.name + "' command")
	}
}

func (m *ServeMux) find(request resp.Request) (r route, known bool) {
	var buffer [maxNameBytes]byte
	name := appendLower(buffer[:0], request[0])
	if r, known = m.routes[string(name)]; !known {
		return m.builtIn(name)
	}
	if len(request) > 1 && r.hasSubcommands {
		if sub, ok := m.routes[string(appendLower(append(name, '|'), request[1]))]; ok {
			return sub, true
		}
	}
	return r, true
}

// appendLower appends no more of a long word than it takes to match no name.
func appendLower(dst, word []byte) []byte {
	for _, b := range word[:min(len(word), maxNameBytes+1)] {
		switch {
		case 'A' <= b && b <= 'Z':
			b += 'a' - 'A'
		case b == '|': // Or "config|get" would pass for a command.
			b = ' '
		}
		dst = append(dst, b)
	}
	return dst
}

func unknownCommand(request resp.Request) string {
	var args strings.Builder
	for i := 1; i < len(request) && args.Len() < maxNameBytes; i++ {
		fmt.Fprintf(&args, "'%.*s' ", maxNameBytes-args.Len(), request[i])
	}
	return fmt.Sprintf("ERR unknown command '%.*s', with args beginning with: %s", maxNameBytes, request[0], args.String())
}
