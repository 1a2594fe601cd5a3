package aclcmd

import (
	"time"

	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/command"
)

func log(c *command.Call) (err error) {
	count := int64(10)
	switch {
	case len(c.Args) > 3:
		return c.BadSubcommand()
	case len(c.Args) == 3 && command.Is(c.Args[2], "reset"):
		c.Server.Users.Log.Clear()
		c.Reply.OK()
		return nil
	case len(c.Args) == 3:
		if count, err = command.Int(c.Args[2]); err != nil {
			return err
		}
	}
	entries := c.Server.Users.Log.Latest(count)
	c.Reply.Array(len(entries))
	for _, e := range entries {
		replyEntry(c, e)
	}
	return nil
}

func replyEntry(c *command.Call, e acl.Entry) {
	number := func(name string, n int64) {
		c.Reply.BulkString(name)
		c.Reply.Int(n)
	}
	c.Reply.Map(10)
	number("count", e.Count)
	replyField(c, "reason", e.Reason.String())
	replyField(c, "context", e.Context)
	replyField(c, "object", e.Object)
	replyField(c, "username", e.User)
	c.Reply.BulkString("age-seconds")
	c.Reply.Float(float64(time.Since(e.Updated).Milliseconds()) / 1000)
	replyField(c, "client-info", e.Client)
	number("entry-id", e.ID)
	number("timestamp-created", e.Created.UnixMilli())
	number("timestamp-last-updated", e.Updated.UnixMilli())
}

func reportRefusals(r *command.Report) {
	refusals := &r.Server.Users.Log
	r.Number("acl_access_denied_auth", refusals.Count(acl.DeniedAuth))
	r.Number("acl_access_denied_cmd", refusals.Count(acl.DeniedCommand))
	r.Number("acl_access_denied_key", refusals.Count(acl.DeniedKey))
	r.Number("acl_access_denied_channel", refusals.Count(acl.DeniedChannel))
	r.Number("acl_access_denied_tls_cert", refusals.Count(acl.DeniedCertificate))
}
