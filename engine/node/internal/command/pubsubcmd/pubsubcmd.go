// Package pubsubcmd holds the commands that publish and subscribe.
package pubsubcmd

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/glob"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/internal/cluster"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "subscribe", Run: subscribe(pubsub.Channel), WhileSubscribed: true},
	{Name: "psubscribe", Run: subscribe(pubsub.Pattern), WhileSubscribed: true},
	{Name: "ssubscribe", Run: subscribe(pubsub.ShardChannel), WhileSubscribed: true},
	{Name: "unsubscribe", Run: unsubscribe(pubsub.Channel), WhileSubscribed: true},
	{Name: "punsubscribe", Run: unsubscribe(pubsub.Pattern), WhileSubscribed: true},
	{Name: "sunsubscribe", Run: unsubscribe(pubsub.ShardChannel), WhileSubscribed: true},
	{Name: "publish", Run: publish(false), MayWrite: true},
	{Name: "spublish", Run: publish(true), MayWrite: true},
	{Name: "pubsub|channels", Run: channels(pubsub.Channel)},
	{Name: "pubsub|shardchannels", Run: channels(pubsub.ShardChannel)},
	{Name: "pubsub|numsub", Run: numSub(pubsub.Channel)},
	{Name: "pubsub|shardnumsub", Run: numSub(pubsub.ShardChannel)},
	{Name: "pubsub|numpat", Run: numPat},
	{Name: "pubsub|help", Run: command.Help},
}

func subscribe(kind pubsub.Kind) command.Handler {
	return func(c *command.Call) error {
		if kind == pubsub.ShardChannel && c.InTransaction() {
			return command.Error("ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client")
		}
		s := c.Client.Subscriber()
		for _, name := range c.Args[1:] {
			s.Subscribe(kind, string(name))
			s.Confirm(c.Reply, c.Command.Name, kind, name)
		}
		return nil
	}
}

func unsubscribe(kind pubsub.Kind) command.Handler {
	return func(c *command.Call) error {
		s, names := c.Client.Subscriber(), c.Args[1:]
		if len(names) == 0 {
			names = nil
			for _, name := range s.Topics(kind) {
				names = append(names, []byte(name))
			}
		}
		for _, name := range names {
			s.Unsubscribe(kind, string(name))
			c.Client.FlushMessages() // After the confirmation, a client would take one for a reply.
			s.Confirm(c.Reply, c.Command.Name, kind, name)
		}
		if len(names) == 0 {
			s.ConfirmNothing(c.Reply, c.Command.Name, kind)
		}
		return nil
	}
}

func publish(shard bool) command.Handler {
	return func(c *command.Call) error {
		message := cluster.Message{Channel: c.Args[1], Payload: c.Args[2], Shard: shard}
		if member := c.Server.Member; member != nil {
			if err := member.Publish(message); err != nil {
				return err
			}
		} else {
			c.Relay() // In a cluster, replicas hear it on the bus.
		}
		c.Reply.Int(int64(c.Server.Deliver(message)))
		return nil
	}
}

func channels(kind pubsub.Kind) command.Handler {
	return func(c *command.Call) error {
		if len(c.Args) > 3 {
			return c.BadSubcommand()
		}
		names := c.Server.Hub.Topics(kind)
		if len(c.Args) == 3 {
			names = slices.DeleteFunc(names, func(name string) bool { return !glob.Match(c.Args[2], []byte(name)) })
		}
		c.Reply.Array(len(names))
		for _, name := range names {
			c.Reply.BulkString(name)
		}
		return nil
	}
}

func numSub(kind pubsub.Kind) command.Handler {
	return func(c *command.Call) error {
		c.Reply.Array(2 * len(c.Args[2:]))
		for _, name := range c.Args[2:] {
			c.Reply.Bulk(name)
			c.Reply.Int(int64(c.Server.Hub.CountSubscribers(kind, name)))
		}
		return nil
	}
}

func numPat(c *command.Call) error {
	c.Reply.Int(int64(c.Server.Hub.CountTopics(pubsub.Pattern)))
	return nil
}
