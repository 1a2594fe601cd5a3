package cluster

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/internal/bus"
)

// maxRulings bounds the register, to about 56 KB on disk and 56 KB in a frame. Beyond it the
// oldest ruling is dropped, and its node is a stranger like any other.
const maxRulings = 1024

// These keep the register on the vars line of nodes.conf, where other servers skip them.
const (
	forgottenVar  = "kithForgotten"
	readmittedVar = "kithReadmitted"
)

// A register holds the latest ruling on each node that was ever forgotten. What it holds depends
// only on which rulings it was shown, not on their order, so nodes that exchange theirs agree.
type register struct {
	entries []*entry // A map's order would not replay.
	byID    map[bus.ID]*entry
	digest  uint64
	latest  uint64 // The highest stamp.
	issued  uint64 // How many rulings this process has made.
	bansEnd time.Time
}

// An entry is a ruling, and what this process has done about it.
type entry struct {
	bus.Ruling
	learnedAt time.Time
	serial    uint64 // Its place among the rulings that we made, or zero if it is another's.

	// For Redis and Valkey: see bans.go.
	bannedUntil, rumouredAt time.Time
	warned                  bool
}

func (r *register) isForgotten(id bus.ID) bool {
	e := r.byID[id]
	return e != nil && e.Forgotten
}

// enter returns the new entry for ruling, or nil if it is no news.
func (r *register) enter(ruling bus.Ruling, now time.Time) *entry {
	outdated := r.byID[ruling.ID]
	if outdated == nil && len(r.entries) == maxRulings {
		outdated = slices.MinFunc(r.entries, func(a, b *entry) int { return compareRulings(a.Ruling, b.Ruling) })
	}
	if outdated != nil {
		if compareRulings(ruling, outdated.Ruling) <= 0 {
			return nil
		}
		r.entries = without(r.entries, outdated)
		r.digest ^= digestOf(outdated.Ruling)
		delete(r.byID, outdated.ID)
	}
	if r.byID == nil {
		r.byID = map[bus.ID]*entry{}
	}
	e := &entry{Ruling: ruling, learnedAt: now}
	r.entries, r.byID[e.ID] = append(r.entries, e), e
	r.digest ^= digestOf(ruling)
	r.latest = max(r.latest, ruling.Stamp)
	return e
}

// keepOnly drops every ruling but that on one node.
func (r *register) keepOnly(id bus.ID) {
	kept := r.byID[id]
	if *r = (register{}); kept != nil {
		r.enter(kept.Ruling, kept.learnedAt)
	}
}

// nextStamp is above all that we know, so clocks decide only between rulings that were made in
// ignorance of each other.
func (r *register) nextStamp(now time.Time) uint64 {
	return min(max(stampAt(now), r.latest+1), bus.MaxStamp)
}

func stampAt(t time.Time) uint64 { return uint64(max(t.UnixMilli(), 0)) }

func compareRulings(a, b bus.Ruling) int {
	return cmp.Or(cmp.Compare(a.Rank(), b.Rank()), a.ID.Compare(b.ID))
}

func digestOf(r bus.Ruling) uint64 { return xxhash.Sum64(bus.RulingExtension(r).Data) }

// appendVars appends the register to a vars line, as in " kithForgotten id@stamp,id@stamp".
func (r *register) appendVars(dst []byte) []byte {
	for _, name := range []string{forgottenVar, readmittedVar} {
		separator := " " + name + " "
		for _, e := range r.entries {
			if e.Forgotten == (name == forgottenVar) {
				dst, separator = fmt.Appendf(dst, "%s%s@%d", separator, e.ID[:], e.Stamp), ","
			}
		}
	}
	return dst
}

// loadVar ignores the variables that are not the register's.
func (r *register) loadVar(name, value string, now time.Time) error {
	if name != forgottenVar && name != readmittedVar {
		return nil
	}
	for item := range strings.SplitSeq(value, ",") {
		idText, stampText, _ := strings.Cut(item, "@")
		id, ok := bus.ParseID(idText)
		stamp, err := strconv.ParseUint(stampText, 10, 63)
		if !ok || err != nil {
			return invalid(name, item)
		}
		r.enter(bus.Ruling{ID: id, Stamp: stamp, Forgotten: name == forgottenVar}, now)
	}
	return nil
}
