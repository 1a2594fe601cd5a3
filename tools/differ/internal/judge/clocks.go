package judge

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/wire"
)

var fieldName = regexp.MustCompile(`^[a-z][a-z-]+$`)

// A detail is one part of the two replies in which they differ.
type detail struct {
	got, want resp.Value
	field     string // the name of the innermost field that holds it
	fromEnd   int    // its position in its array, the last being 1
}

// alike reports whether every detail in which the replies differ is tolerated.
func (h hearing) alike(tolerated func(detail) bool) bool {
	var walk func(d detail) bool
	walk = func(d detail) bool {
		if equal(d.got, d.want) || (d.got.Kind == d.want.Kind && tolerated(d)) {
			return true
		}
		if len(d.want.Elems) == 0 || !sameOutline(d.got, d.want) {
			return false
		}
		for i, want := range d.want.Elems {
			inner := detail{d.got.Elems[i], want, d.field, len(d.want.Elems) - i}
			if i%2 == 1 && fieldName.MatchString(d.want.Elems[i-1].Text) {
				inner.field = d.want.Elems[i-1].Text
			}
			if !walk(inner) {
				return false
			}
		}
		return true
	}
	return walk(detail{got: h.got, want: h.want})
}

// near reports whether a detail is two readings of the clock, rounded to the unit.
func (h hearing) near(d detail, unit time.Duration) bool {
	return d.want.Kind == resp.KindInt && wire.Near(d.got.Int, d.want.Int, int64(h.slack/unit)+1)
}

// expiry tolerates the clock in a TTL or a deadline, but not in a deadline of the year 3000, which
// can only have been given as one.
func (h hearing) expiry(unit time.Duration) func(detail) bool {
	return func(d detail) bool {
		given := strings.HasSuffix(h.Name(), "time") && time.Unix(d.want.Int/int64(time.Second/unit), 0).UTC().Year() == 3000
		return !given && h.near(d, unit)
	}
}

func (h hearing) streamDetail(d detail) bool {
	switch d.field {
	case "radix-tree-keys", "radix-tree-nodes": // They describe an index, not the stream.
		return true
	case "idle", "inactive", "seen-time", "active-time":
		return h.near(d, time.Millisecond)
	}
	// A pending entry ends with its idle or delivery time, and then its delivery count.
	pending := (h.Name() == "xpending" && len(h.Args) > 3) || (h.Name() == "xinfo|stream" && d.field == "pending")
	return pending && d.fromEnd == 2 && h.near(d, time.Millisecond)
}

// sameMoment reports whether both replies are the first stream ID of nearly the same millisecond.
func (h hearing) sameMoment() bool {
	got, errGot := strconv.ParseInt(strings.TrimSuffix(h.got.Text, "-0"), 10, 64)
	want, errWant := strconv.ParseInt(strings.TrimSuffix(h.want.Text, "-0"), 10, 64)
	return errGot == nil && errWant == nil && wire.Near(got, want, h.slack.Milliseconds())
}

// identity tolerates what HELLO says about which server and which client this is.
func identity(d detail) bool {
	return d.field == "server" || d.field == "version" || d.field == "id" || d.field == "modules"
}
