package streamcmd

import (
	"bytes"
	"math"
	"slices"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
)

// An addition is the arguments of XADD.
type addition struct {
	trimming
	onlyExisting    bool
	id              stream.ID
	autoMs, autoSeq bool
	pairs           [][]byte
}

func (a *addition) parse(c *command.Call) error {
	args := c.Args[2:]
	for len(args) > 0 {
		taken, err := a.parseOption(args)
		if err != nil {
			return err
		}
		if command.Is(args[0], "nomkstream") {
			a.onlyExisting, taken = true, 1
		}
		if taken == 0 {
			if err := a.parseID(args[0]); err != nil {
				return err
			}
			a.pairs = args[1:]
			break
		}
		args = args[taken:]
	}
	switch err := a.finish(c); {
	case err != nil:
		return err
	case len(a.pairs) == 0 || len(a.pairs)%2 != 0:
		return c.WrongArity()
	case !a.autoSeq && a.id.IsZero():
		return command.Error("ERR The ID specified in XADD must be greater than 0-0")
	}
	return nil
}

func (a *addition) parseID(arg []byte) (err error) {
	if string(arg) == "*" {
		a.autoMs, a.autoSeq = true, true
		return nil
	}
	if ms, ok := bytes.CutSuffix(arg, []byte("-*")); ok && bytes.IndexByte(ms, '-') < 0 {
		arg, a.autoSeq = ms, true
	}
	a.id, err = parseID(arg)
	return err
}

// idAfter returns the new entry's ID.
func (a *addition) idAfter(last stream.ID, now int64) (stream.ID, error) {
	next, ok := last.Next()
	id := a.id
	switch {
	case !ok:
		return id, command.Error("ERR The stream has exhausted the last possible ID, unable to add more items")
	case a.autoMs && uint64(now) > last.Ms:
		id.Ms = uint64(now)
	case a.autoMs, a.autoSeq && id.Ms == last.Ms && last.Seq < math.MaxUint64:
		id = next
	}
	if !last.Less(id) {
		return id, command.Error("ERR The ID specified in XADD is equal or smaller than the target stream top item")
	}
	return id, nil
}

func xadd(c *command.Call) error {
	var a addition
	if err := a.parse(c); err != nil {
		return err
	}
	e, s, err := edit(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case s == nil && a.onlyExisting:
		c.Reply.Null()
		return nil
	case s == nil:
		s = new(stream.Stream)
	}
	id, err := a.idAfter(s.LastID(), c.Now())
	if err != nil {
		return err
	}
	limits := stream.NodeLimits{Bytes: int64(c.Settings.StreamNodeMaxBytes), Entries: int64(c.Settings.StreamNodeMaxEntries)}
	if !s.Append(id, a.pairs, limits) {
		return command.Error("ERR Elements are too large to be stored")
	}
	if !e.Exists() {
		e.SetObject(store.Stream, s)
	}
	trimmed := a.wanted && s.Trim(a.Trim) > 0
	c.Changed(e, settings.EventStream, "xadd")
	if trimmed {
		c.Notify(e, settings.EventStream, "xtrim")
	}
	if c.Journaling() && (a.autoSeq || a.Approximate) {
		c.Effect("XADD", slices.Concat(c.Args[1:2], a.exactArgs(s), [][]byte{id.AppendTo(nil)}, a.pairs)...)
	}
	replyID(c, id)
	return nil
}

func xdel(c *command.Call) error {
	e, s, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	var deleted int64
	if s != nil {
		ids, err := parseIDs(make([]stream.ID, 0, usualIDs), c.Args[2:])
		if err != nil {
			return err
		}
		for _, id := range ids {
			if s.Delete(id) {
				deleted++
			}
		}
	}
	if deleted > 0 {
		c.Changed(e, settings.EventStream, "xdel")
	}
	c.Reply.Int(deleted)
	return nil
}

// A history is the arguments of XSETID. The options that were not given are -1 and zero.
type history struct {
	lastID, maxDeletedID stream.ID
	entriesAdded         int64
}

func errSmallID(than string) error {
	return command.Errorf("The ID specified in XSETID is smaller than %s", than)
}

func parseHistory(args [][]byte) (h history, err error) {
	h.entriesAdded = -1
	h.lastID, err = parseID(args[0])
	for args = args[1:]; len(args) > 0 && err == nil; args = args[2:] {
		switch {
		case len(args) == 1:
			return h, command.ErrSyntax
		case command.Is(args[0], "entriesadded"):
			if h.entriesAdded, err = command.Int(args[1]); h.entriesAdded < 0 {
				err = command.Error("ERR entries_added must be positive")
			}
		case command.Is(args[0], "maxdeletedid"):
			if h.maxDeletedID, err = parseID(args[1]); h.lastID.Less(h.maxDeletedID) {
				err = errSmallID("the provided max_deleted_entry_id")
			}
		default:
			err = command.ErrSyntax
		}
	}
	return h, err
}

func xsetid(c *command.Call) error {
	h, err := parseHistory(c.Args[2:])
	if err != nil {
		return err
	}
	e, s, err := edit(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case s == nil:
		return command.ErrNoSuchKey
	case h.lastID.Less(s.MaxDeletedID):
		return errSmallID("current max_deleted_entry_id")
	case h.lastID.Less(s.NewestID()):
		return errSmallID("the target stream top item")
	case h.entriesAdded >= 0 && h.entriesAdded < s.Len():
		return command.Error("ERR The entries_added specified in XSETID is smaller than the target stream length")
	}
	s.SetLastID(h.lastID)
	if h.entriesAdded >= 0 {
		s.EntriesAdded = h.entriesAdded
	}
	if !h.maxDeletedID.IsZero() {
		s.MaxDeletedID = h.maxDeletedID
	}
	changedQuietly(c, e, "xsetid")
	c.Reply.OK()
	return nil
}

// changedQuietly announces a change that leaves the entries as they were, which WATCH overlooks.
func changedQuietly(c *command.Call, e *store.Entry, event string) {
	c.ChangedQuietly(e)
	c.Notify(e, settings.EventStream, event)
}
