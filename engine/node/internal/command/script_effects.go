package command

import (
	"bytes"
	"strconv"

	"github.com/kithdb/kith/codec/resp"
)

// splitEffects are those of a script that has chosen, with redis.set_repl, which journals get them.
type splitEffects struct {
	wanted [journalKinds]bool
	units  [journalKinds]Unit
}

// Propagate says which journals get the effects of the script's later commands.
func (s *Script) Propagate(toFile, toReplicas bool) {
	if s.split == nil {
		s.split = &splitEffects{wanted: [journalKinds]bool{AppendOnly: true, Replication: true}}
		s.sortEffects()
	}
	s.split.wanted = [journalKinds]bool{AppendOnly: toFile, Replication: toReplicas}
}

func (s *Script) sortEffects() {
	latest := &s.call.effects.unit
	if s.split == nil || latest.Count == 0 {
		return
	}
	for kind, wanted := range s.split.wanted {
		if wanted {
			s.split.units[kind].extend(latest)
		}
	}
	latest.Commands, latest.Count = latest.Commands[:0], 0
}

func (u *Unit) extend(more *Unit) {
	if u.Count == 0 {
		u.FirstDB = more.FirstDB
	} else if more.FirstDB != u.LastDB {
		u.Commands = resp.AppendRequest(u.Commands, "SELECT", strconv.Itoa(more.FirstDB))
	}
	u.Commands, u.Count, u.LastDB = append(u.Commands, more.Commands...), u.Count+more.Count, more.LastDB
}

// commitSplit leaves units that turn out the same to be committed as usual, with the rest of any transaction.
func (s *Script) commitSplit() {
	if s.split == nil {
		return
	}
	c, units := s.call, &s.split.units
	if a, b := units[AppendOnly], units[Replication]; a.FirstDB == b.FirstDB && bytes.Equal(a.Commands, b.Commands) {
		c.effects.unit = a
		return
	}
	for kind, journal := range c.Server.journals.byKind {
		if journal != nil && units[kind].Count > 0 && (!c.replaying || JournalKind(kind) != Replication) {
			c.Client.positions[kind].Store(journal.Append(units[kind]))
		}
	}
}
