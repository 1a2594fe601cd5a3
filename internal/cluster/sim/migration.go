package sim

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

func (n *node) setSlot(now time.Time, args []string) error {
	if len(args) < 2 {
		return errUsage
	}
	number, err := strconv.ParseUint(args[0], 10, 14)
	if err != nil {
		return errUsage
	}
	slot := uint16(number)
	other, _ := bus.ParseID(idOf(args[len(args)-1]))
	switch args[1] {
	case "migrating", "importing":
		return n.state.OpenSlot(now, slot, cluster.OpenSlot{Importing: args[1] == "importing", Other: other})
	case "node":
		return n.state.AssignSlot(now, slot, other)
	case "stable":
		n.state.CloseSlot(now, slot)
		return nil
	}
	return errUsage
}

func openSlotsOf(v *cluster.View) string {
	var items []string
	for slot, o := range v.OpenSlots() {
		direction := "to"
		if o.Importing {
			direction = "from"
		}
		items = append(items, fmt.Sprint(slot, " ", direction, " ", nameOf(o.Other)))
	}
	return cmp.Or(strings.Join(items, ", "), "none")
}
