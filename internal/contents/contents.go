// Package contents reads everything that a server stores and compares it with what another does.
// It uses only ordinary commands, so either side may be Kith, Redis, Valkey or a replica of one.
package contents

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/wire"
)

// An Aspect is one of the things that are known of a key.
type Aspect string

// The aspects. A stream's value includes its groups, consumers and pending entries.
const (
	Type           Aspect = "type"
	Value          Aspect = "value"
	Encoding       Aspect = "encoding"
	Deadline       Aspect = "deadline"
	FieldDeadlines Aspect = "field deadlines"
	GroupLags      Aspect = "group lags"
)

// A Place names one aspect of one key.
type Place struct {
	Database int
	Key      string
	Aspect   Aspect
}

// A fact is text that must be equal on both sides, and Unix times in milliseconds that need only
// be close, because each server took them from its clock at a different moment.
type fact struct {
	text  string
	times []int64
}

func (f fact) String() string {
	if len(f.times) == 0 {
		return cmp.Or(f.text, "nothing")
	}
	return fmt.Sprint(f.text, f.times)
}

// A Snapshot is the contents of a server, as [Dump] read them.
type Snapshot struct {
	facts map[Place]fact
}

// A Difference is a place where two snapshots disagree, and what each has there.
type Difference struct {
	Place
	Left, Right string
}

// Diff returns where two snapshots disagree, ordered by database and key. Times may be slack apart.
// Of a key that one side lacks or has as another type, only the type is reported.
func Diff(left, right Snapshot, slack time.Duration) []Difference {
	near := func(a, b int64) bool { return wire.Near(a, b, slack.Milliseconds()) }
	places := maps.Clone(left.facts)
	maps.Copy(places, right.facts)

	var differences []Difference
	for place := range places {
		kind := Place{place.Database, place.Key, Type}
		if place != kind && left.facts[kind].text != right.facts[kind].text {
			continue
		}
		l, r := left.facts[place], right.facts[place]
		if l.text != r.text || !slices.EqualFunc(l.times, r.times, near) {
			differences = append(differences, Difference{place, l.String(), r.String()})
		}
	}
	slices.SortFunc(differences, func(a, b Difference) int {
		return cmp.Or(cmp.Compare(a.Database, b.Database), cmp.Compare(a.Key, b.Key), cmp.Compare(b.Aspect, a.Aspect))
	})
	return differences
}
