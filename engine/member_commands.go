package engine

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

var errSlotless = errors.New("this node only follows the cluster: it holds no slots and no keys")

func askerOf(c *Conn) cluster.Client {
	return cluster.Client{IPv6: c.LocalAddr().Addr().Is6(), TLS: c.TLS() != nil}
}

// handleQueries adds the subcommands of CLUSTER that change nothing.
func (d *memberDesk) handleQueries() {
	m := d.member
	for name, write := range map[string]func(*resp.Writer, cluster.Client) error{
		"MYID":       func(w *resp.Writer, _ cluster.Client) error { w.Bulk(m.View().Myself().ID[:]); return nil },
		"INFO":       func(w *resp.Writer, _ cluster.Client) error { return m.WriteInfo(w) },
		"LINKS":      func(w *resp.Writer, _ cluster.Client) error { return m.WriteLinks(w) },
		"HANDSHAKES": func(w *resp.Writer, _ cluster.Client) error { return m.WriteHandshakes(w) },
		"NODES":      m.WriteNodes,
		"SLOTS":      func(w *resp.Writer, asker cluster.Client) error { return m.WriteSlots(w, d.endpoints(), asker) },
		"SHARDS":     func(w *resp.Writer, asker cluster.Client) error { return m.WriteShards(w, d.endpoints(), asker) },
	} {
		d.mux.HandleFunc("CLUSTER "+name, func(c *Conn, _ resp.Request) {
			if err := write(c.Reply(), askerOf(c)); err != nil {
				c.Reply().Error("ERR " + err.Error())
			}
		})
	}
}

func (d *memberDesk) endpoints() cluster.EndpointType {
	if d.config.Hostnames {
		return cluster.EndpointHostname
	}
	return cluster.EndpointIP
}

// handleChanges adds those that do. They run beside the loop, since they wait for the disk or for DNS.
func (d *memberDesk) handleChanges() {
	for usage, change := range map[string]func(args resp.Request) error{
		"MEET host port [bus-port]":      d.meet,
		"FORGET id":                      d.forget,
		"RESET [HARD|SOFT]":              d.reset,
		"SETSLOT slot state [option...]": d.setSlot,
	} {
		d.mux.HandleFunc("CLUSTER "+usage, func(c *Conn, request resp.Request) {
			args, reply := request[2:].Clone(), c.Defer()
			c.Park()
			d.errands.Go(func() {
				err := change(args)
				if err == nil {
					err = d.member.Save()
				}
				c.Do(func() {
					reply.Receive([]byte("+OK\r\n"), err)
					c.Resume()
				})
			})
		})
	}
}

func (d *memberDesk) meet(args resp.Request) error {
	port, _ := resp.ParseInt(args[1])
	busPort := port + cluster.BusPortOffset
	if len(args) == 3 {
		busPort, _ = resp.ParseInt(args[2])
	}
	if min(port, busPort) < 1 || max(port, busPort) > math.MaxUint16 {
		return errors.New("the port and the bus port must be from 1 to 65535")
	}
	return d.member.Meet(d.life, cluster.Host{Name: string(args[0]), Port: uint16(port), BusPort: uint16(busPort)})
}

func (d *memberDesk) forget(args resp.Request) error {
	id, _ := bus.ParseID(string(args[0])) // A malformed one is zero, which no node has.
	return d.member.Do(func(now time.Time, state *cluster.State) error { return state.Forget(now, id) })
}

func (d *memberDesk) reset(args resp.Request) error {
	hard := len(args) == 1 && bytes.EqualFold(args[0], []byte("hard"))
	if len(args) == 1 && !hard && !bytes.EqualFold(args[0], []byte("soft")) {
		return errors.New("syntax error")
	}
	return d.member.Do(func(now time.Time, state *cluster.State) error {
		state.Reset(now, hard)
		return nil
	})
}

// setSlot takes the news of a slot's new owner, which a reshard gives to every primary.
func (d *memberDesk) setSlot(args resp.Request) error {
	slot, ok := resp.ParseInt(args[0])
	switch {
	case !ok || slot < 0 || slot >= bus.Slots:
		return fmt.Errorf("%.20q is not a slot", args[0])
	case bytes.EqualFold(args[1], []byte("stable")):
		return nil // None is ever open.
	case !bytes.EqualFold(args[1], []byte("node")) || len(args) < 3:
		return errSlotless
	}
	id, _ := bus.ParseID(string(args[2]))
	return d.member.Do(func(now time.Time, state *cluster.State) error {
		if id == state.View().Myself().ID {
			return errSlotless
		}
		return state.AssignSlot(now, uint16(slot), id)
	})
}
