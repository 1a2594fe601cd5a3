package command

import "bytes"

// prefetchMembers does for a run of requests to one large collection what prepare does for keys. It
// cannot be done as early, because a collection may be read only under its slot's lock.
func (c *Call) prefetchMembers(first *step) {
	p := &c.plan
	if first.index < p.prefetched {
		return
	}
	p.members = p.members[:0]
	for i := first.index; i < len(p.steps); i++ {
		s := &p.steps[i]
		if s.spec != first.spec || s.err != nil || !bytes.Equal(s.keys[0].Name, first.keys[0].Name) {
			break
		}
		p.members = append(p.members, s.args[s.spec.MemberAt])
	}
	if p.prefetched = first.index + len(p.members); len(p.members) > 1 {
		c.Store.PrefetchMembers(c.db, first.keys[0], p.members)
	}
	clear(p.members)
}
