package streamcmd

import (
	"math"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// A claim is the terms on which XCLAIM or XAUTOCLAIM takes pending entries.
type claim struct {
	minIdle     int64
	deliveredAt int64
	deliveries  int64 // Negative to count on from what each entry has.
	justID      bool

	force  bool
	lastID stream.ID
}

// parseInt reads an integer that an error describes as what.
func parseInt(arg []byte, what string) (int64, error) {
	n, err := command.Int(arg)
	if err != nil {
		return 0, command.Errorf("Invalid %s", what)
	}
	return n, nil
}

func (cl *claim) parseOptions(args [][]byte, now int64) (err error) {
	for len(args) > 0 && err == nil {
		taken := 2
		switch option, hasValue := args[0], len(args) > 1; {
		case command.Is(option, "force"):
			cl.force, taken = true, 1
		case command.Is(option, "justid"):
			cl.justID, taken = true, 1
		case command.Is(option, "idle") && hasValue:
			var idle int64
			idle, err = parseInt(args[1], "IDLE option argument for XCLAIM")
			cl.deliveredAt = now - idle
		case command.Is(option, "time") && hasValue:
			cl.deliveredAt, err = parseInt(args[1], "TIME option argument for XCLAIM")
		case command.Is(option, "retrycount") && hasValue:
			cl.deliveries, err = parseInt(args[1], "RETRYCOUNT option argument for XCLAIM")
		case command.Is(option, "lastid") && hasValue:
			cl.lastID, err = parseID(args[1])
		default:
			return command.Errorf("Unrecognized XCLAIM option '%s'", command.Text(option))
		}
		args = args[taken:]
	}
	// The client's clock may be off, which is no reason to refuse it.
	if cl.deliveredAt < 0 || cl.deliveredAt > now {
		cl.deliveredAt = now
	}
	return err
}

// take gives p to the member, unless its owner has had it too briefly.
func (cl *claim) take(c *command.Call, m *member, p stream.Pending) bool {
	if p.Owner != nil && cl.minIdle > 0 && c.Now()-p.DeliveredAt < cl.minIdle {
		return false
	}
	if cl.deliveries >= 0 {
		p.Deliveries = cl.deliveries
	} else if !cl.justID {
		p.Deliveries = stream.OneMore(p.Deliveries)
	}
	p.Owner, p.DeliveredAt, m.consumer.ActiveAt = m.consumer, cl.deliveredAt, c.Now()
	m.setPending(c, p)
	return true
}

func (cl *claim) reply(c *command.Call, e *stream.Entry) {
	if cl.justID {
		replyID(c, e.ID)
	} else {
		replyEntry(c, e)
	}
}

func xclaim(c *command.Call) error {
	m, err := editGroup(c, c.Args[1], c.Args[2])
	if err != nil {
		return err
	}
	if m.group == nil {
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	}
	cl := claim{deliveredAt: c.Now(), deliveries: -1}
	if cl.minIdle, err = parseInt(c.Args[4], "min-idle-time argument for XCLAIM"); err != nil {
		return err
	}
	ids, _ := parseIDs(make([]stream.ID, 0, usualIDs), c.Args[5:]) // The options start at the first that is no ID.
	if err := cl.parseOptions(c.Args[5+len(ids):], c.Now()); err != nil {
		return err
	}

	if m.group.LastID.Less(cl.lastID) {
		m.group.LastID = cl.lastID
		m.positionChanged(c)
	}
	m.join(c, c.Args[3])
	mark, claimed := c.Reply.Len(), 0
	var (
		repeats  command.RepeatGuard
		spelling [stream.MaxIDLen]byte
	)
	for _, id := range ids {
		if err := repeats.Check(c, id.AppendTo(spelling[:0])); err != nil {
			return err
		}
		e, exists := m.stream.Get(id)
		p, pending := m.group.Pending(id)
		if !pending {
			p = stream.Pending{ID: id, Deliveries: 1}
		}
		switch {
		case pending && !exists:
			m.dropDeleted(c, p)
		case exists && (pending || cl.force) && cl.take(c, &m, p):
			cl.reply(c, &e)
			claimed++
		}
	}
	c.Reply.WrapArray(mark, claimed)
	return nil
}

const (
	defaultAutoClaimCount = 100
	maxAutoClaimCount     = math.MaxInt64 / 16 // Redis's bound.

	// attemptsPerClaim bounds how many pending entries XAUTOCLAIM looks at for each that it may take.
	attemptsPerClaim = 10
)

// An autoClaim is the arguments of XAUTOCLAIM.
type autoClaim struct {
	claim
	start stream.ID
	count int64
}

func (a *autoClaim) parse(args [][]byte) (err error) {
	if a.minIdle, err = parseInt(args[0], "min-idle-time argument for XAUTOCLAIM"); err != nil {
		return err
	}
	a.start, err = parseStart(args[1])
	for args = args[2:]; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case command.Is(args[0], "justid"):
			a.justID = true
		case command.Is(args[0], "count") && len(args) > 1:
			args = args[1:]
			if a.count, err = command.IntBetween(args[0], 1, maxAutoClaimCount); err != nil {
				err = command.Error("ERR COUNT must be > 0")
			}
		default:
			err = command.ErrSyntax
		}
	}
	return err
}

func xautoclaim(c *command.Call) error {
	m, lookupErr := editGroup(c, c.Args[1], c.Args[2])
	a := autoClaim{claim: claim{deliveredAt: c.Now(), deliveries: -1}, count: defaultAutoClaimCount}
	switch err := a.parse(c.Args[4:]); {
	case err != nil:
		return err
	case lookupErr != nil:
		return lookupErr
	case m.group == nil:
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	}

	m.join(c, c.Args[3])
	var cursor stream.ID
	claimed, deleted := make([]stream.Entry, 0, usualIDs), make([]stream.ID, 0, usualIDs)
	attempts := a.count * attemptsPerClaim
	for p := range m.group.StepPending(a.start, nil) {
		if attempts == 0 || int64(len(claimed)+len(deleted)) == a.count {
			cursor = p.ID
			break
		}
		attempts--
		if e, exists := m.stream.Get(p.ID); !exists {
			m.dropDeleted(c, p)
			deleted = append(deleted, p.ID)
		} else if a.take(c, &m, p) {
			claimed = append(claimed, e)
		}
	}

	c.Reply.Array(3)
	replyID(c, cursor)
	c.Reply.Array(len(claimed))
	for i := range claimed {
		a.reply(c, &claimed[i])
	}
	replyIDs(c, deleted)
	return nil
}
