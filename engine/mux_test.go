package engine_test

import (
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

func says(text string) engine.HandlerFunc {
	return func(c *engine.Conn, _ resp.Request) { c.Reply().Status(text) }
}

func TestMuxChoosesByNameAndCountsArguments(t *testing.T) {
	t.Parallel()
	var mux engine.ServeMux
	for _, usage := range []string{"GET key", "DEL key...", "SCAN cursor [MATCH pattern]", "CONFIG GET pattern", "COMMAND", "COMMAND INFO [name...]"} {
		mux.HandleFunc(usage, says(usage))
	}
	_, address := transport{}.serve(t, &mux)
	c := testbed.Connect(t, address)
	for request, want := range map[string]string{
		"gEt k":            "+GET key",
		"GET":              "-ERR wrong number of arguments for 'get' command",
		"GET a b":          "-ERR wrong number of arguments for 'get' command",
		"DEL":              "-ERR wrong number of arguments for 'del' command",
		"DEL a b c":        "+DEL key...",
		"SCAN 0":           "+SCAN cursor [MATCH pattern]",
		"SCAN 0 MATCH a":   "+SCAN cursor [MATCH pattern]",
		"SCAN 0 MATCH a b": "-ERR wrong number of arguments for 'scan' command",
		"config get a":     "+CONFIG GET pattern",
		"CONFIG":           "-ERR wrong number of arguments for 'config' command",
		"CONFIG GET":       "-ERR wrong number of arguments for 'config|get' command",
		"CONFIG SET a b":   "-ERR unknown subcommand 'SET' of 'config'",
		"COMMAND":          "+COMMAND",
		"COMMAND INFO":     "+COMMAND INFO [name...]",
		"config|get a b":   "-ERR unknown command 'config|get', with args beginning with: 'a' 'b' ",
		"PING":             "+PONG",
		"PING x":           `"x"`,
		"HELLO 4":          "-NOPROTO unsupported protocol version",
		"HELLO 3 AUTH u p": "-ERR this server does not take HELLO's AUTH option",
		"HELLO 3 AUTH u":   "-ERR Syntax error in HELLO option 'AUTH'",
	} {
		c.Want(want, strings.Fields(request)...)
	}
	if reply := c.Do(strings.Repeat("\r\n+", 1000), strings.Repeat("x", 1000)); !reply.IsError() || len(reply.Text) > 400 {
		t.Errorf("a long name got %v", reply)
	}
	c.Want("+OK", "QUIT")
}

// A guest is a session with state, which sees each request before its mux does.
type guest struct {
	conn     *engine.Conn
	mux      *engine.ServeMux
	name     string
	admitted bool
}

type guestHandler struct{ engine.ServeMux }

func (h *guestHandler) Open(c *engine.Conn) engine.Session { return &guest{conn: c, mux: &h.ServeMux} }

func (g *guest) Serve(batch []resp.Request) int {
	g.mux.Serve(g.conn, batch[0])
	return 1
}

func (*guest) Close() {}

func TestALibraryConnectsToAMuxInEitherProtocol(t *testing.T) {
	t.Parallel()
	mux := &guestHandler{engine.ServeMux{Fallback: says("fallback")}}
	mux.HandleFunc("AUTH user password", func(c *engine.Conn, request resp.Request) {
		g := c.Session().(*guest)
		if g.admitted = string(request[2]) == "secret"; g.admitted {
			c.Reply().OK()
		} else {
			c.Reply().Error("WRONGPASS no")
		}
	})
	mux.HandleFunc("CLIENT SETNAME name", func(c *engine.Conn, request resp.Request) {
		c.Session().(*guest).name = string(request[2])
		c.Reply().OK()
	})
	mux.HandleFunc("WHO", func(c *engine.Conn, _ resp.Request) {
		c.Reply().Map(1)
		c.Reply().BulkString(c.Session().(*guest).name)
		c.Reply().Int(1)
	})
	_, address := transport{}.serve(t, mux)

	for _, protocol := range []int{2, 3} {
		client := redis.NewClient(&redis.Options{Addr: address, Protocol: protocol, Password: "secret", ClientName: "ann", ReadTimeout: testbed.Patience})
		who, err := client.Do(t.Context(), "WHO").Result()
		noError(t, err)
		if asMap, isMap := who.(map[any]any); isMap != (protocol == 3) || isMap && asMap["ann"] == nil {
			t.Errorf("in RESP%d, WHO is %v", protocol, who)
		}
		noError(t, client.Close())
	}
	c := testbed.Connect(t, address)
	c.Want("-WRONGPASS no", "HELLO", "3", "AUTH", "default", "guess", "SETNAME", "bob")
	c.Want(`["" :1]`, "WHO")
	c.Want("+fallback", "OTHER")
	c.Want("+fallback", "CLIENT", "ID")
}
