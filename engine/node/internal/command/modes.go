package command

import (
	"strings"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// modes are the unusual states of a client. A client that has none pays one branch for them all.
type modes uint8

const (
	repliesOff modes = 1 << iota
	skipNextReply
	muted // The present command's reply is dropped.
	monitoring
	cachingChosen // By CLIENT CACHING, for the next command or transaction.
	cachingSpent  // That command or transaction has begun.
)

// A ReplyMode is a choice of CLIENT REPLY.
type ReplyMode modes

// The reply modes.
const (
	ReplyOn   ReplyMode = 0
	ReplyOff            = ReplyMode(repliesOff)
	ReplySkip           = ReplyMode(skipNextReply)
)

// SetReplyMode says which of the client's replies are sent. ReplyOn includes the present command's.
func (c *Call) SetReplyMode(mode ReplyMode) {
	cl := c.Client
	if cl.modes |= modes(mode); mode != ReplyOn {
		return
	}
	cl.modes &^= repliesOff | skipNextReply | muted
	if !c.inTransaction {
		c.Reply = cl.Conn.Reply()
	}
}

// applyModes prepares for a request of a client that has some.
func (c *Call) applyModes(s *step) {
	cl := c.Client
	var flags commands.Flags
	if s.err == nil {
		flags = s.spec.command.Flags
	}

	// A subscription is confirmed by a message, which is no reply.
	confirms := flags&commands.PubSub != 0 && s.spec.WhileSubscribed
	if cl.modes &^= muted; cl.modes&(repliesOff|skipNextReply) != 0 && !confirms {
		cl.modes |= muted
		c.Reply = &resp.Writer{RESP3: cl.resp3}
	}
	cl.modes &^= skipNextReply

	if cl.modes&cachingSpent != 0 && cl.transaction == nil {
		cl.modes &^= cachingChosen | cachingSpent
	}
	if cl.modes&cachingChosen != 0 && (s.spec == nil || !strings.HasPrefix(s.spec.Name, "client|")) {
		cl.modes |= cachingSpent
	}

	if cl.modes&monitoring != 0 && s.err == nil && (flags&(commands.ReadOnly|commands.Write) != 0 || s.spec.MayWrite) {
		s.err = errMonitoring
	}
}

func (cl *Client) resetModes() {
	cl.StopTracking()
	if cl.modes&monitoring != 0 {
		cl.call.Server.monitors.remove(cl)
		cl.FlushMessages()
	}
	cl.modes, cl.NoTouch, cl.NoEvict = 0, false, false
}

// answer sends the reply of a command that had parked the client. It is for the client's loop.
func (cl *Client) answer(reply []byte) {
	cl.activeAt.Store(time.Now().UnixMilli())
	if cl.modes&muted == 0 {
		cl.Conn.Reply().Raw(reply)
	}
}

// touch counts a use of a key, unless the client has asked that only TOUCH should.
func (c *Call) touch(e *store.Entry) {
	if c.Client == nil || !c.Client.NoTouch || c.Command.Name == "touch" {
		e.Touch()
	}
}
