package cluster

// A stray is a replica that FORGET has parted from its primary. The protocol has no replica of
// nobody, so it is a primary without slots, whose keys still count as a mere copy.

// strayVar marks a stray in nodes.conf.
const strayVar = "kithStray"

// HoldsCopy reports whether this node's keys are only a copy, which a command may drop: it is a
// replica, or was one until it or its primary was forgotten.
func (v *View) HoldsCopy() bool { return v.stray || !v.Myself().IsPrimary() }

func (s *State) holdsCopy() bool { return s.stray || !s.myself.IsPrimary() }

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
