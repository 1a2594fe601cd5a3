// Package judge decides whether two transcripts of one script agree. Replies must be the same bytes
// unless a rule in rules.go says what Redis promises instead, or an [Exception] excuses them.
package judge

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/tools/differ/internal/player"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// A Mismatch is the first point at which the subject departs from the peer.
type Mismatch struct {
	Topic     string // a command's name, or an aspect of the contents
	Where     string // the whole command, or the key
	Got, Want string // from the subject, and from the peer
}

var particulars = regexp.MustCompile(`"(\\.|[^"\\])*"?|'[^']*'|-?\d[\d.e+-]*|\[.*`)

// Kind is the same for mismatches that probably have one cause.
func (m *Mismatch) Kind() string {
	return m.Topic + ": " + particulars.ReplaceAllString(m.Got, "…") + " for " + particulars.ReplaceAllString(m.Want, "…")
}

// A Judge holds the terms of a comparison.
type Judge struct {
	Exceptions []Exception
	// Shared reports whether both servers have the command of that name.
	Shared func(name string) bool
}

// An exchange is one command with the subject's reply and the peer's.
type exchange struct {
	workload.Command
	got, want resp.Value
	position  int // in the script
}

// Compare returns the first mismatch, if any, and how many commands it judged before it stopped.
// Both transcripts must have been made within the same span of time, of length elapsed.
func (j Judge) Compare(script []workload.Command, subject, peer player.Transcript, elapsed time.Duration) (*Mismatch, int) {
	slack := elapsed + time.Millisecond
	exchanges := pair(script, subject.Replies, peer.Replies)
	for i, x := range exchanges {
		if equal(x.got, x.want) {
			continue
		}
		x = j.rewrite(x)
		if equal(x.got, x.want) {
			continue
		}
		h := hearing{exchange: x, earlier: exchanges[:i], later: exchanges[i+1:], slack: slack, shared: j.Shared}
		m := h.verdict()
		if m == nil {
			continue
		}
		switch exception := j.excuse(m, script[:x.position+1]); {
		case exception == nil:
			return m, x.position
		case exception.Diverges:
			return nil, x.position
		}
	}
	for _, d := range contents.Diff(subject.Contents, peer.Contents, slack) {
		where := fmt.Sprintf("final %s of %q in database %d", d.Aspect, d.Key, d.Database)
		if m := (&Mismatch{"final " + string(d.Aspect), where, d.Left, d.Right}); j.excuse(m, script) == nil {
			return m, len(script)
		}
	}
	return nil, len(script)
}

// pair lines up commands and replies. An EXEC that ran gives way to the commands that it ran, and
// the waiters come last, because their replies depend on what follows them in the script.
func pair(script []workload.Command, subject, peer []resp.Value) []exchange {
	exchanges := make([]exchange, 0, len(script))
	var waits []exchange
	queues := map[workload.Conn][]workload.Command{}
	for i, c := range script {
		got, want, queued := subject[i], peer[i], queues[c.Conn]
		switch name := c.Name(); {
		case c.Conn.Waits():
			waits = append(waits, exchange{c, got, want, i})
			continue
		case name == "multi" && !want.IsError():
			delete(queues, c.Conn)
		case want.Kind == resp.KindStatus && want.Text == "QUEUED":
			queues[c.Conn] = append(queued, c)
		case name == "exec" && len(queued) > 0 && len(want.Elems) == len(queued) && sameOutline(got, want):
			for k, inner := range queued {
				exchanges = append(exchanges, exchange{inner, got.Elems[k], want.Elems[k], i})
			}
			continue
		}
		exchanges = append(exchanges, exchange{c, got, want, i})
	}
	return append(exchanges, waits...)
}

func sameOutline(a, b resp.Value) bool {
	return a.Kind == b.Kind && a.Null == b.Null && len(a.Elems) == len(b.Elems)
}

func equal(a, b resp.Value) bool {
	return sameOutline(a, b) && a.Text == b.Text && slices.EqualFunc(a.Elems, b.Elems, equal)
}
