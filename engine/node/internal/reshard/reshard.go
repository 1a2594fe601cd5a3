// Package reshard moves slots between shards, and keys between servers.
//
// CLUSTER SETSLOT (setslot.go) opens a slot at both ends, MIGRATE (migrate.go) carries its keys over
// (transfer.go, target.go), and CLUSTER SETSLOT then hands it to its new owner. Which slots are open
// is kept by package cluster. Package command routes clients meanwhile, and guards the keys in flight.
package reshard

import (
	"sync/atomic"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/repl"
)

const errStandalone command.Error = "ERR This instance has cluster support disabled"

type mover struct {
	server      *command.Server
	replication *repl.Manager
	targets     pool
	operator    atomic.Int64 // The ID of the client that last sent SETSLOT while the node was a primary.
}

// Install adds the commands and the field of INFO.
func Install(s *command.Server, replication *repl.Manager) {
	m := &mover{server: s, replication: replication}
	s.Add(
		command.Spec{Name: "asking", Run: asking},
		command.Spec{Name: "migrate", Run: m.migrate},
		// A source that has lost its last slot may already be loading a snapshot when the cli tells it so.
		// The cli expects the answer for a replica then, and gives up on any other.
		command.Spec{Name: "cluster|setslot", Run: m.setSlot, Scope: command.AnySlot, MayWrite: true, WhileLoading: true},
	)
	s.AddInfo("Stats", func(r *command.Report) { r.Number("migrate_cached_sockets", int64(m.targets.len())) })
}

func asking(c *command.Call) error {
	if c.Server.View() == nil {
		return errStandalone
	}
	c.Ask()
	c.Reply.OK()
	return nil
}
