package streamcmd

import (
	"slices"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// A reading is the arguments of XREAD or XREADGROUP.
type reading struct {
	keys, ids [][]byte
	count     int64
	block     bool
	timeout   time.Duration

	groupAndConsumer [][]byte
	noAck            bool
}

func (r *reading) parse(c *command.Call, forGroup bool) (err error) {
	for args := c.Args[1:]; len(args) > 0 && err == nil; {
		switch option := args[0]; {
		case command.Is(option, "streams") && len(args) > 1:
			return r.parseStreams(args[1:], forGroup)
		case command.Is(option, "block") && len(args) > 1:
			r.timeout, err = c.TimeoutMilliseconds(args[1])
			r.block, args = true, args[2:]
		case command.Is(option, "count") && len(args) > 1:
			r.count, err = parseCount(args[1])
			args = args[2:]
		case command.Is(option, "group") && len(args) > 2:
			r.groupAndConsumer, args, err = args[1:3], args[3:], checkGroupOption("GROUP", forGroup)
		case command.Is(option, "noack"):
			r.noAck, args, err = true, args[1:], checkGroupOption("NOACK", forGroup)
		default:
			return command.ErrSyntax
		}
	}
	if err == nil {
		return command.ErrSyntax
	}
	return err
}

func checkGroupOption(option string, forGroup bool) error {
	if forGroup {
		return nil
	}
	return command.Errorf("The %s option is only supported by XREADGROUP. You called XREAD instead.", option)
}

func (r *reading) parseStreams(args [][]byte, forGroup bool) error {
	switch unbalanced := len(args)%2 != 0; {
	case unbalanced && forGroup:
		return command.Error("ERR Unbalanced 'xreadgroup' list of streams: for each stream key an ID or '>' must be specified.")
	case unbalanced:
		return command.Error("ERR Unbalanced 'xread' list of streams: for each stream key an ID, '+', or '$' must be specified.")
	case forGroup && r.groupAndConsumer == nil:
		return command.Error("ERR Missing GROUP option for XREADGROUP")
	}
	r.keys, r.ids = args[:len(args)/2], args[len(args)/2:]
	return nil
}

// streamsReply is the reply to a reading: a map under RESP3, and an array of pairs under RESP2.
type streamsReply struct{ mark, streams int }

// add starts the part for one stream. The caller writes its array of entries.
func (r *streamsReply) add(c *command.Call, key []byte) {
	if !c.Reply.RESP3 {
		c.Reply.Array(2)
	}
	c.Reply.Bulk(key)
	r.streams++
}

func (r *streamsReply) finish(c *command.Call) {
	switch {
	case r.streams == 0:
		c.Reply.NullArray()
	case c.Reply.RESP3:
		c.Reply.WrapMap(r.mark, r.streams)
	default:
		c.Reply.WrapArray(r.mark, r.streams)
	}
}

// spanAfter returns the span of all IDs above id, which must not be the greatest.
func spanAfter(id stream.ID) stream.Span {
	start, _ := id.Next()
	return stream.Span{Start: start, End: stream.MaxID()}
}

func xread(c *command.Call) error {
	var r reading
	if err := r.parse(c, false); err != nil {
		return err
	}
	seen := make([]stream.ID, 0, usualIDs)
	for i, key := range r.keys {
		s, err := read(c, key)
		if err != nil {
			return err
		}
		id, err := parseSeenID(r.ids[i], s)
		if err != nil {
			return err
		}
		seen = append(seen, id)
	}

	reply := streamsReply{mark: c.Reply.Len()}
	var repeats command.RepeatGuard
	for i, key := range r.keys {
		if err := repeats.Check(c, key); err != nil {
			return err
		}
		if s := stream.Open(c.ReadAny(key)); s != nil && seen[i].Less(s.NewestID()) {
			reply.add(c, key)
			replyEntries(c, s, spanAfter(seen[i]), r.count)
		}
	}
	if reply.streams > 0 || !r.block {
		reply.finish(c)
		return nil
	}

	// "$" has to go on meaning the end as it is now, or nothing would ever come after it.
	retry := slices.Clone(c.Args)
	for i, id := range r.ids {
		if string(id) == "$" {
			retry[len(retry)-len(r.ids)+i] = seen[i].AppendTo(nil)
		}
	}
	return c.Block(command.Wait{Keys: r.keys, Type: store.Stream, Timeout: r.timeout, Retry: retry})
}

// parseSeenID returns the ID after which XREAD starts in s, which may be nil.
func parseSeenID(arg []byte, s *stream.Stream) (id stream.ID, err error) {
	switch string(arg) {
	case ">":
		err = command.Error("ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.")
	case "$":
		if s != nil {
			id = s.LastID()
		}
	case "+":
		if s != nil && s.Len() > 0 {
			id, _ = s.NewestID().Prev()
		}
	default:
		id, err = parseID(arg)
	}
	return id, err
}
