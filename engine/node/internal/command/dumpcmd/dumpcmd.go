// Package dumpcmd holds DUMP and RESTORE, which carry one value between servers.
package dumpcmd

import (
	"math"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/internal/rdb"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "dump", Run: dumpValue},
	{Name: "restore", Run: restore},
	{Name: "restore-asking", Run: restore},
}

const (
	errBusyKey   command.Error = "BUSYKEY Target key name already exists."
	errFooter    command.Error = "ERR DUMP payload version or checksum are wrong"
	errBadData   command.Error = "ERR Bad data format"
	errTTL       command.Error = "ERR Invalid TTL value, must be >= 0"
	errIdle      command.Error = "ERR Invalid IDLETIME value, must be >= 0"
	errFrequency command.Error = "ERR Invalid FREQ value, must be >= 0 and <= 255"
)

// maxPackedBytes is the most that Redis puts in one listpack. A compressed string may stand for
// this much, or for proto-max-bulk-len if that is more.
const maxPackedBytes = 1 << 30

func dumpValue(c *command.Call) error {
	e := c.ReadAny(c.Args[1])
	if !e.Exists() {
		c.Reply.Null()
		return nil
	}
	payload, err := dump.Payload(e.Value(), c.Settings)
	c.Reply.Bulk(payload)
	return err
}

type options struct {
	replace, absolute bool
	idle, frequency   int64 // Negative unless given.
}

func parseOptions(args resp.Request) (o options, err error) {
	o.idle, o.frequency = -1, -1
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case command.Is(args[0], "replace"):
			o.replace = true
		case command.Is(args[0], "absttl"):
			o.absolute = true
		case command.Is(args[0], "idletime") && len(args) > 1 && o.frequency < 0:
			args = args[1:]
			o.idle, err = intUpTo(args[0], math.MaxInt64, errIdle)
		case command.Is(args[0], "freq") && len(args) > 1 && o.idle < 0:
			args = args[1:]
			o.frequency, err = intUpTo(args[0], math.MaxUint8, errFrequency)
		default:
			err = command.ErrSyntax
		}
	}
	return o, err
}

func intUpTo(arg []byte, most int64, outOfRange command.Error) (int64, error) {
	n, err := command.Int(arg)
	if err == nil && (n < 0 || n > most) {
		err = outOfRange
	}
	return n, err
}

func restore(c *command.Call) error {
	o, err := parseOptions(c.Args[4:])
	if err != nil {
		return err
	}
	key := c.Args[1]
	e := c.EditAny(key)
	if e.Exists() && !o.replace {
		return errBusyKey
	}
	deadline, err := intUpTo(c.Args[2], math.MaxInt64, errTTL)
	if err != nil {
		return err
	}
	v, err := decode(c, c.Args[3])
	if err != nil {
		return err
	}
	if deadline != 0 && !o.absolute {
		if deadline, err = command.Add(deadline, c.Now()); err != nil {
			return c.InvalidExpiry()
		}
	}

	c.Reply.OK()
	replaced := e.Delete()
	if deadline != 0 && c.IsDue(deadline) {
		if replaced {
			c.Changed(e, settings.EventGeneric, "del")
			c.Effect("DEL", key)
		}
		return nil
	}
	e.SetValue(v, deadline)
	if o.idle >= 0 {
		e.SetIdleSeconds(o.idle)
	}
	if o.frequency >= 0 {
		e.SetFrequency(uint8(o.frequency))
	}
	c.Changed(e, settings.EventGeneric, "restore")
	if deadline != 0 && !o.absolute && c.Journaling() {
		effect := append(resp.Request{key, command.Itoa(deadline)}, c.Args[3:]...)
		c.Effect("RESTORE", append(effect, []byte("ABSTTL"))...)
	}
	return nil
}

func decode(c *command.Call, payload []byte) (store.Value, error) {
	r, err := rdb.OpenPayload(payload)
	if err != nil {
		return store.Value{}, errFooter
	}
	r.MaxString = min(r.MaxString, max(c.Settings.ProtoMaxBulkLen, maxPackedBytes))
	v, err := dump.NewDecoder(r, c.Settings).Read(r.Type())
	if err != nil {
		// Clients match on the reply, so the cause goes to the log.
		c.Server.Log.Debug("refused the payload of a RESTORE", "err", err)
		return store.Value{}, errBadData
	}
	return v, nil
}
