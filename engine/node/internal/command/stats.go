package command

// Counters count what has happened since the server started. Each loop keeps its own.
type Counters struct {
	Hits, Misses                        int64
	Changes, Errors                     int64
	ExpiredKeys, ExpiredFields, Evicted int64
}

// Stats is the server's state in numbers.
type Stats struct {
	Counters
	Commands, CommandsPerSecond int64
	BlockedClients              int64
	PeakMemory                  int64
}

// Stats is for a command whose scope is WholeStore.
func (c *Call) Stats() Stats {
	s := c.Server
	stats := Stats{
		Commands: s.commandsProcessed(), CommandsPerSecond: s.janitor.commandsPerSecond.Load(),
		BlockedClients: s.blocked.Load(), PeakMemory: s.janitor.notePeak(),
	}
	for _, call := range s.calls {
		n := &call.counters
		stats.Hits += n.Hits
		stats.Misses += n.Misses
		stats.Changes += n.Changes
		stats.Errors += n.Errors
		stats.ExpiredKeys += n.ExpiredKeys
		stats.ExpiredFields += n.ExpiredFields
		stats.Evicted += n.Evicted
	}
	return stats
}

func (s *Server) commandsProcessed() (total int64) {
	for _, call := range s.calls {
		total += call.processed.Load()
	}
	return total
}
