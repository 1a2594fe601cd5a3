// Package conncmd holds the commands that concern connections: a client's own, and the others.
package conncmd

import (
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/version"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "ping", Run: ping, WhileSubscribed: true},
	{Name: "echo", Run: echo},
	{Name: "hello", Run: hello},
	{Name: "select", Run: selectDB},
	{Name: "quit", Run: quit, Unqueued: true, WhileSubscribed: true},
	{Name: "reset", Run: connected(reset), Unqueued: true, WhileSubscribed: true, Scope: command.AnySlot},
	{Name: "monitor", Run: connected(monitor)},
	{Name: "client|id", Run: clientID},
	{Name: "client|getname", Run: clientGetName},
	{Name: "client|setname", Run: clientSetName},
	{Name: "client|setinfo", Run: clientSetInfo},
	{Name: "client|unblock", Run: clientUnblock, Scope: command.AnySlot},
	{Name: "client|info", Run: connected(clientInfo)},
	{Name: "client|list", Run: clientList, Scope: command.WholeStore},
	{Name: "client|kill", Run: connected(clientKill), Scope: command.WholeStore},
	{Name: "client|reply", Run: connected(clientReply)},
	{Name: "client|no-evict", Run: clientNoEvict},
	{Name: "client|no-touch", Run: clientNoTouch},
	{Name: "client|tracking", Run: connected(clientTracking), ScopeOf: trackingScope},
	{Name: "client|caching", Run: clientCaching},
	{Name: "client|getredir", Run: clientGetRedir},
	{Name: "client|trackinginfo", Run: clientTrackingInfo},
	{Name: "client|help", Run: command.Help},
}

// connected guards a handler that needs a connection, which a replayed command does not have.
func connected(run command.Handler) command.Handler {
	return func(c *command.Call) error {
		if c.Replaying() {
			return command.Errorf("'%s' cannot be replayed", c.Command.Name)
		}
		return run(c)
	}
}

func ping(c *command.Call) error {
	if len(c.Args) > 2 {
		return c.WrongArity()
	}
	var message []byte
	if len(c.Args) == 2 {
		message = c.Args[1]
	}
	switch {
	case c.Client.Subscribed() && !c.Reply.RESP3: // Such a client reads everything as a message.
		c.Reply.Array(2)
		c.Reply.BulkString("pong")
		c.Reply.Bulk(message)
	case len(c.Args) == 2:
		c.Reply.Bulk(message)
	default:
		c.Reply.Status("PONG")
	}
	return nil
}

func echo(c *command.Call) error {
	c.Reply.Bulk(c.Args[1])
	return nil
}

func hello(c *command.Call) error {
	resp3, options := c.Reply.RESP3, resp.Request(nil)
	if len(c.Args) > 1 {
		protocol, ok := resp.ParseInt(c.Args[1])
		if !ok {
			return command.Error("ERR Protocol version is not an integer or out of range")
		}
		if resp3 = protocol == 3; protocol != 2 && protocol != 3 {
			return command.Error("NOPROTO unsupported protocol version")
		}
		options = c.Args[2:]
	}
	if err := applyHelloOptions(c, options); err != nil {
		return err
	}
	c.Client.SetRESP3(resp3)

	w, protocol := c.Reply, int64(2)
	if resp3 {
		protocol = 3
	}
	w.Map(7)
	w.BulkString("server")
	w.BulkString("redis") // Some clients refuse any other.
	w.BulkString("version")
	w.BulkString(version.Redis)
	w.BulkString("proto")
	w.Int(protocol)
	w.BulkString("id")
	w.Int(c.Client.ID)
	w.BulkString("mode")
	w.BulkString(c.Mode())
	w.BulkString("role")
	if !c.Server.Restricted(command.Following) {
		w.BulkString("master")
	} else {
		w.BulkString("replica")
	}
	w.BulkString("modules")
	w.Array(0)
	return nil
}

func applyHelloOptions(c *command.Call, args resp.Request) error {
	name, credentials := c.Client.Name, resp.Request(nil)
	for len(args) > 0 {
		switch {
		case command.Is(args[0], "auth") && len(args) > 2:
			credentials, args = args[1:3], args[3:]
		case command.Is(args[0], "setname") && len(args) > 1:
			if !isOneWord(args[1]) {
				return errClientName
			}
			name, args = string(args[1]), args[2:]
		default:
			return command.Errorf("Syntax error in HELLO option '%s'", command.Text(args[0]))
		}
	}
	if credentials != nil {
		if err := c.Authenticate(string(credentials[0]), credentials[1]); err != nil {
			return err
		}
	}
	if c.Client.MustAuthenticate() {
		return command.Error("NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH " +
			"<user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time")
	}
	c.Client.Name = name
	return nil
}

func selectDB(c *command.Call) error {
	db, err := command.IntBetween(c.Args[1], math.MinInt32, math.MaxInt32)
	switch {
	case err != nil:
		return err
	case db != 0 && c.Settings.ClusterEnabled:
		return command.Error("ERR SELECT is not allowed in cluster mode")
	case db < 0 || db >= int64(c.Server.Store.Databases()):
		return command.ErrDBIndex
	}
	c.Select(int(db))
	c.Reply.OK()
	return nil
}

func quit(c *command.Call) error {
	c.Reply.OK()
	c.Client.Conn.Close()
	return nil
}

func reset(c *command.Call) error {
	c.Client.Reset()
	c.SetReplyMode(command.ReplyOn)
	c.Reply.Status("RESET")
	return nil
}
