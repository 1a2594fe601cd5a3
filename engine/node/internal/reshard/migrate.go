package reshard

import (
	"bytes"
	"math"
	"net"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// defaultTimeout stands in for one that is not positive.
const defaultTimeout = time.Second

// An order is the arguments of MIGRATE, other than the keys.
type order struct {
	login
	db            int64
	timeout       time.Duration // For each silence of the target's, not for the whole.
	copy, replace bool
}

func parseOrder(args resp.Request) (o order, keys resp.Request, err error) {
	o.address, keys = net.JoinHostPort(string(args[1]), string(args[2])), args[3:4]
	for rest := args[6:]; len(rest) > 0; rest = rest[1:] {
		switch option := rest[0]; {
		case command.Is(option, "copy"):
			o.copy = true
		case command.Is(option, "replace"):
			o.replace = true
		case command.Is(option, "auth") && len(rest) > 1:
			o.auth, rest = append(words("AUTH"), rest[1:2].Clone()...), rest[1:]
		case command.Is(option, "auth2") && len(rest) > 2:
			o.auth, rest = append(words("AUTH"), rest[1:3].Clone()...), rest[2:]
		case command.Is(option, "keys") && len(args[3]) > 0:
			return o, nil, command.Error("ERR When using MIGRATE KEYS option, the key argument must be set to the empty string")
		case command.Is(option, "keys"):
			keys, rest = rest[1:], rest[:1]
		default:
			return o, nil, command.ErrSyntax
		}
	}
	milliseconds, err := command.Int(args[5])
	if err != nil {
		return o, nil, err
	}
	if o.timeout = time.Duration(min(milliseconds, math.MaxInt32)) * time.Millisecond; milliseconds <= 0 {
		o.timeout = defaultTimeout
	}
	o.db, err = command.Int(args[4])
	return o, keys, err
}

// A parcel is what the target is to make of one key.
type parcel struct {
	name      []byte
	payload   []byte // Nil withdraws the copy that was sent before.
	deadline  int64
	replace   bool
	passenger *command.Passenger // Nil for a copy.
}

func (p *parcel) pack(c *command.Call, e *store.Entry) (err error) {
	if p.payload, p.deadline = nil, e.Deadline(); e.Exists() {
		p.payload, err = dump.Payload(e.Value(), c.Settings)
	}
	return err
}

func (m *mover) migrate(c *command.Call) error {
	o, keys, err := parseOrder(c.Args)
	if err != nil {
		return err
	}
	var parcels []*parcel
	packed := map[string]bool{}
	for _, key := range keys {
		if e := c.ReadAny(key); e.Exists() && !packed[string(key)] {
			p := &parcel{name: bytes.Clone(key), replace: o.replace}
			if err := p.pack(c, e); err != nil {
				return err
			}
			parcels, packed[string(key)] = append(parcels, p), true
		}
	}
	if len(parcels) == 0 {
		c.Reply.Status("NOKEY")
		return nil
	}
	if !c.CanBlock() {
		return command.Error("ERR MIGRATE is not allowed inside a transaction or a script, where a slow target would stall other clients")
	}

	t := &transfer{mover: m, order: o, slot: c.Server.Store.Key(keys[0]).Slot}
	if !o.copy {
		t.flight = c.NewFlight()
		for _, p := range parcels {
			p.passenger = t.flight.Board(p.name)
		}
	}
	return c.Later(func(reply *resp.Writer) error {
		reply.OK()
		return t.run(m.server.Context(), parcels)
	})
}
