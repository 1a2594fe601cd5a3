// Package catalog gathers the families of commands.
package catalog

import (
	"slices"

	"github.com/kithdb/kith/engine/node/internal/aof"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/aclcmd"
	"github.com/kithdb/kith/engine/node/internal/command/bitcmd"
	"github.com/kithdb/kith/engine/node/internal/command/clustercmd"
	"github.com/kithdb/kith/engine/node/internal/command/configcmd"
	"github.com/kithdb/kith/engine/node/internal/command/conncmd"
	"github.com/kithdb/kith/engine/node/internal/command/debugcmd"
	"github.com/kithdb/kith/engine/node/internal/command/dumpcmd"
	"github.com/kithdb/kith/engine/node/internal/command/functioncmd"
	"github.com/kithdb/kith/engine/node/internal/command/geocmd"
	"github.com/kithdb/kith/engine/node/internal/command/hashcmd"
	"github.com/kithdb/kith/engine/node/internal/command/hllcmd"
	"github.com/kithdb/kith/engine/node/internal/command/keycmd"
	"github.com/kithdb/kith/engine/node/internal/command/listcmd"
	"github.com/kithdb/kith/engine/node/internal/command/pubsubcmd"
	"github.com/kithdb/kith/engine/node/internal/command/scriptcmd"
	"github.com/kithdb/kith/engine/node/internal/command/servercmd"
	"github.com/kithdb/kith/engine/node/internal/command/setcmd"
	"github.com/kithdb/kith/engine/node/internal/command/sortcmd"
	"github.com/kithdb/kith/engine/node/internal/command/streamcmd"
	"github.com/kithdb/kith/engine/node/internal/command/stringcmd"
	"github.com/kithdb/kith/engine/node/internal/command/tablecmd"
	"github.com/kithdb/kith/engine/node/internal/command/zsetcmd"
	"github.com/kithdb/kith/engine/node/internal/failover"
	"github.com/kithdb/kith/engine/node/internal/persist"
	"github.com/kithdb/kith/engine/node/internal/repl"
	"github.com/kithdb/kith/engine/node/internal/reshard"
)

// Install gives a new server every command that a node runs, and the parts that they depend on.
func Install(s *command.Server) error {
	servercmd.Install(s)
	s.ClientLine = conncmd.Line
	if err := aclcmd.Install(s); err != nil {
		return err
	}
	scriptcmd.Install(s)
	keeper := persist.Install(s)
	replication := repl.Install(s, keeper)
	reshard.Install(s, replication)
	failover.Install(s, replication)
	log := aof.Install(s, keeper, replication, debugcmd.Install(s, keeper))
	s.Add(slices.Concat(
		bitcmd.Commands,
		clustercmd.Commands,
		configcmd.Commands,
		conncmd.Commands,
		dumpcmd.Commands,
		functioncmd.Commands,
		geocmd.Commands,
		hashcmd.Commands,
		hllcmd.Commands,
		keycmd.Commands,
		listcmd.Commands,
		pubsubcmd.Commands,
		setcmd.Commands,
		sortcmd.Commands,
		streamcmd.Commands,
		stringcmd.Commands,
		tablecmd.Commands,
		zsetcmd.Commands,
	)...)
	if err := log.LoadAtStart(); err != nil {
		return err
	}
	replication.Start()
	return nil
}
