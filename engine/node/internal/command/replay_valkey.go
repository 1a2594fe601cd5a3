package command

import (
	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// valkeySpec returns how to replay a command that only Valkey has, and puts in its stream when it
// migrates whole slots. For any other it returns nil.
func valkeySpec(request resp.Request) *Spec {
	if len(request) < 3 || !Is(request[0], "cluster") {
		return nil
	}
	spec := &Spec{Name: "cluster", Scope: AnySlot, command: commands.Lookup(request[0])}
	switch {
	case Is(request[1], "flushslot"):
		spec.Run = flushSlot
	case Is(request[1], "syncslots"): // This is bookkeeping. The keys come as ordinary writes.
		spec.Run = func(*Call) error { return nil }
	default:
		return nil
	}
	return spec
}

func flushSlot(c *Call) error {
	slot, err := IntBetween(c.Args[2], 0, commands.Slots-1)
	if err != nil {
		return err
	}
	for db := range c.Server.Store.Databases() {
		for c.dropSome(db, uint16(slot), settings.EventGeneric, func() bool { return true }) {
			continue
		}
	}
	return nil
}
