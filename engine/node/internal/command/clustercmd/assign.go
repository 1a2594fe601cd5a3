package clustercmd

import (
	"fmt"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

const errBadSlot command.Error = "ERR Invalid or out of range slot"

type direction bool

const adding, deleting direction = true, false

// A slotSyntax passes each slot that a command names to take, and stops at the first error.
type slotSyntax func(c *command.Call, take func(slot uint16) error) error

func assign(syntax slotSyntax, d direction) command.Handler {
	return func(c *command.Call) error {
		view, chosen := memberOf(c).View(), new(bus.SlotSet)
		err := syntax(c, func(slot uint16) error {
			// The bus loop has the last word. Checking here too reports faults in Redis's order.
			if owned := view.Owner(slot) != nil; owned == (d == adding) {
				return inRedisWords(c, &cluster.SlotError{Slot: slot, Owned: owned})
			}
			if chosen.Has(slot) {
				return command.Errorf("Slot %d specified multiple times", slot)
			}
			chosen.Add(slot)
			return nil
		})
		if err != nil {
			return err
		}
		holdDuringExec(c, chosen)
		return change(c, func(now time.Time, state *cluster.State) error {
			if d == adding {
				return state.AddSlots(now, chosen)
			}
			return state.DeleteSlots(now, chosen)
		})
	}
}

// holdDuringExec ignores the member's errors, which come only while the node stops.
func holdDuringExec(c *command.Call, slots *bus.SlotSet) {
	member := memberOf(c)
	release := func() {
		_ = member.Do(func(_ time.Time, state *cluster.State) error {
			state.ReleaseSlots()
			return nil
		})
	}
	if c.AfterExec(release) {
		_ = member.Do(func(_ time.Time, state *cluster.State) error {
			state.HoldSlots(slots)
			return nil
		})
	}
}

func listedSlots(c *command.Call, take func(uint16) error) error {
	for _, arg := range c.Args[2:] {
		if _, ok := parseSlot(arg); !ok {
			return errBadSlot
		}
	}
	for _, arg := range c.Args[2:] {
		slot, _ := parseSlot(arg)
		if err := take(slot); err != nil {
			return err
		}
	}
	return nil
}

func slotRanges(c *command.Call, take func(uint16) error) error {
	if len(c.Args)%2 != 0 {
		return c.WrongArity()
	}
	for args := c.Args[2:]; len(args) > 0; args = args[2:] {
		first, firstOK := parseSlot(args[0])
		last, lastOK := parseSlot(args[1])
		if !firstOK || !lastOK {
			return errBadSlot
		}
		if first > last {
			return command.Errorf("start slot number %d is greater than end slot number %d", first, last)
		}
		for slot := first; slot <= last; slot++ {
			if err := take(slot); err != nil {
				return err
			}
		}
	}
	return nil
}

func parseSlot(arg []byte) (uint16, bool) {
	n, ok := resp.ParseInt(arg)
	return uint16(n), ok && isSlot(n)
}

func isSlot(n int64) bool { return 0 <= n && n < bus.Slots }

func flushSlots(c *command.Call) error {
	if hasKeys(c) {
		return command.Error("ERR DB must be empty to perform CLUSTER FLUSHSLOTS.")
	}
	return change(c, func(now time.Time, state *cluster.State) error {
		state.FlushSlots(now)
		return nil
	})
}

func setConfigEpoch(c *command.Call) error {
	epoch, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if epoch < 0 {
		return command.Errorf("Invalid config epoch specified: %d", epoch)
	}
	return change(c, func(now time.Time, state *cluster.State) error { return state.SetEpoch(now, uint64(epoch)) })
}

func bumpEpoch(c *command.Call) error {
	var (
		epoch  uint64
		bumped bool
	)
	err := memberOf(c).Do(func(now time.Time, state *cluster.State) error {
		epoch, bumped = state.BumpEpoch(now)
		return nil
	})
	switch {
	case err != nil:
		return err
	case bumped:
		return replyOnceSaved(c, fmt.Sprint("BUMPED ", epoch))
	}
	c.Reply.Status(fmt.Sprint("STILL ", epoch))
	return nil
}
