package servercmd

import (
	"slices"
	"strings"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// sections are in the order of the reply. Other parts of the node add their own fields to them.
var sections = []struct {
	title string
	write func(*command.Report)
}{
	{"Server", serverSection},
	{"Clients", clientsSection},
	{"Memory", memorySection},
	{"Persistence", persistenceSection},
	{"Stats", statsSection},
	{"Replication", nil},
	{"CPU", cpuSection},
	{"Modules", nil},
	{"Commandstats", commandStatsSection},
	{"Errorstats", errorStatsSection},
	{"Latencystats", latencyStatsSection},
	{"Cluster", clusterSection},
	{"Keyspace", keyspaceSection},
}

// lengthy sections have a line for each command, and are left out unless they are asked for.
var lengthy = []string{"Commandstats", "Latencystats"}

func info(c *command.Call) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(c.Args[1:], func(arg []byte) bool { return command.Is(arg, name) })
	}
	all, usual := asked("all") || asked("everything"), len(c.Args) == 1 || asked("default")
	var titles []string
	for _, section := range sections {
		if all || usual && !slices.Contains(lengthy, section.title) || asked(strings.ToLower(section.title)) {
			titles = append(titles, section.title)
		}
	}
	c.Reply.Verbatim(c.Info(titles))
	return nil
}
