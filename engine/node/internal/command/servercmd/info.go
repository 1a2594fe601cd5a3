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
	{"Cluster", clusterSection},
	{"Keyspace", keyspaceSection},
}

func info(c *command.Call) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(c.Args[1:], func(arg []byte) bool { return command.Is(arg, name) })
	}
	all := len(c.Args) == 1 || asked("default") || asked("all") || asked("everything")
	var titles []string
	for _, section := range sections {
		if all || asked(strings.ToLower(section.title)) {
			titles = append(titles, section.title)
		}
	}
	c.Reply.Verbatim(c.Info(titles))
	return nil
}
