package proxy

import (
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// longestBlock is how long a wait may be and still have a deadline. It keeps sums from overflowing.
const longestBlock = 365 * 24 * time.Hour

// A block is a blocking command in progress, on a connection of its own.
type block struct {
	line
	session *session
	slot    int
	wait    time.Duration // Zero means for ever.
	sentAt  instant
	owner   string // The slot's primary, by the map, when it was sent.
}

// blockingTime returns how long a command may block, which is zero if there is no end to it. For a
// malformed time the node will have an error at once.
func blockingTime(command *commands.Command, request resp.Request) (wait time.Duration, blocks bool) {
	text, unit := request[len(request)-1], time.Second
	switch command.Name {
	case "blmpop", "bzmpop":
		text = request[1]
	case "xread", "xreadgroup":
		text, unit = nil, time.Millisecond
		for i := 1; i+1 < len(request) && !is(request[i], "streams"); i++ {
			if is(request[i], "group") {
				i += 2
			} else if is(request[i], "block") {
				text = request[i+1]
			}
		}
		if text == nil {
			return 0, false
		}
	}
	if units, _ := strconv.ParseFloat(string(text), 64); units > 0 && units < float64(longestBlock/unit) {
		wait = time.Duration(units*float64(unit)) + 1
	}
	return wait, true
}

func (s *session) block(command *commands.Command, request resp.Request) error {
	wait, blocks := blockingTime(command, request)
	if !blocks {
		return s.forward(command, request)
	}
	slot, oneSlot := s.slotOf(command, request)
	if !oneSlot {
		return errCrossSlot
	}
	b, reply := &block{session: s, slot: slot, wait: wait}, s.conn.Defer()
	c := s.callFor(command, request, slot, engine.ReceiverFunc(func(result []byte, _ error) {
		b.end((*line).release)
		reply.Receive(result, nil)
	}))
	// Even XREAD is not sent again after a lost connection: with the id $, it would skip entries unnoticed.
	c.private, c.readOnly, c.mayUseReplica = b, false, false
	s.blocked = b
	s.counters.blocked.Add(1)
	s.updateFollowing()
	if s.submit(c); s.blocked != nil {
		s.waiting = true
		s.conn.ParkIdle()
	}
	return nil
}

func (b *block) upstreamTo(c *call, n *node) *engine.Upstream {
	s := b.session
	if s.closed {
		return nil
	}
	b.release()
	b.connect(n, s.conn.Reply().RESP3)
	b.sentAt, b.owner = s.now(), b.ownerIn(s.topology.Map())
	if b.wait == 0 && c.slot != anySlot {
		b.upstream.SetTimeout(0)
	} else {
		b.upstream.SetTimeout(b.wait + s.config.Timeout)
	}
	return b.upstream
}

func (b *block) ownerIn(slots *engine.SlotMap) string {
	if b.slot == anySlot || slots.Shard(uint16(b.slot)) == nil {
		return ""
	}
	return slots.Shard(uint16(b.slot)).Primary.Addr
}

// checkBlocked puts an end to waiting for a node that has lost the slot. If it is alive it says so by itself.
func (s *session) checkBlocked(slots *engine.SlotMap) {
	b := s.blocked
	if owner := b.ownerIn(slots); b.upstream != nil && owner != b.owner && owner != b.node.address && owner != "" {
		b.owner = owner
		b.upstream.SetTimeout(s.now() - b.sentAt + s.config.Timeout)
	}
}

func (b *block) end(dispose func(*line)) {
	if s := b.session; s.blocked == b {
		dispose(&b.line)
		s.blocked = nil
		s.counters.blocked.Add(-1)
		s.updateFollowing()
	}
}
