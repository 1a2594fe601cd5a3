package judge

import (
	"regexp"
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// An Exception is a known difference between two servers. It applies only where its pattern matches
// the command as it is printed, or the description of a final aspect of a key.
type Exception struct {
	Where *regexp.Regexp
	// Explains reports whether the difference accounts for the subject's reply and the peer's.
	Explains func(got, want string) bool
	// After, if set, must also match some command up to that point: the cause of a later effect.
	After *regexp.Regexp
	// Diverges means that the two sides may hold different data after such a mismatch, which ends
	// the comparison.
	Diverges bool
	// Rewrite, instead of those, takes the difference out of a reply and leaves the rest to be
	// judged. It is applied on both sides, to the reply and everything in it.
	Rewrite func(resp.Value) resp.Value
}

func (j Judge) excuse(m *Mismatch, played []workload.Command) *Exception {
	for i, e := range j.Exceptions {
		if e.Rewrite != nil || !e.Where.MatchString(m.Where) || !e.Explains(m.Got, m.Want) {
			continue
		}
		if e.After == nil || slices.ContainsFunc(played, func(c workload.Command) bool { return e.After.MatchString(c.String()) }) {
			return &j.Exceptions[i]
		}
	}
	return nil
}

func (j Judge) rewrite(x exchange) exchange {
	for _, e := range j.Exceptions {
		if e.Rewrite != nil && e.Where.MatchString(x.String()) {
			x.got, x.want = rewritten(x.got, e.Rewrite), rewritten(x.want, e.Rewrite)
		}
	}
	return x
}

func rewritten(v resp.Value, rewrite func(resp.Value) resp.Value) resp.Value {
	elems := make([]resp.Value, len(v.Elems))
	for i, elem := range v.Elems {
		elems[i] = rewritten(elem, rewrite)
	}
	v.Elems = elems
	return rewrite(v)
}
