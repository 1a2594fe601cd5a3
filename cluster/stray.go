package cluster

// A stray is a replica that FORGET has parted from its primary. The protocol has no replica of
// nobody, so it is a primary without slots, whose keys still count as a mere copy.

// strayVar marks a stray in nodes.conf.
const strayVar = "kithStray"

// Stray reports whether this node was a replica until it or its primary was forgotten. It is a
// primary without slots, but a command may drop its keys as it would a replica's.
func (v *View) Stray() bool { return v.stray }

func (s *State) becomeStray() {
	s.becomeEmptyPrimary()
	s.stray = true
	s.announce(0)
}

// tendStray puts a stray back to work once its shard has an owner of slots, which may be itself.
func (s *State) tendStray() {
	if !s.stray {
		return
	}
	for _, p := range s.peers {
		if p.isVoter() && p.Shard == s.myself.Shard && !s.myself.isVoter() {
			s.follow(p)
			break
		}
	}
	if s.myself.isVoter() || !s.myself.IsPrimary() {
		s.stray = false
		s.changed()
	}
}
