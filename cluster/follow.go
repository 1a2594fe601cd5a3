package cluster

import (
	"errors"
	"time"

	"github.com/kithdb/kith/codec/bus"
)

// The errors of [State.Follow].
var (
	ErrFollowMyself  = errors.New("a node cannot be its own replica")
	ErrFollowReplica = errors.New("only a primary can have replicas")
	ErrNotEmpty      = errors.New("a primary with slots or keys cannot become a replica")
)

// Follow makes this node a replica of a primary. holdsKeys says whether it stores any, which a primary
// must not lose this way.
func (s *State) Follow(now time.Time, id bus.ID, holdsKeys bool) error {
	s.now = now
	switch primary := s.member(id); {
	case primary == nil:
		return ErrUnknownNode
	case primary == s.myself:
		return ErrFollowMyself
	case !primary.IsPrimary():
		return ErrFollowReplica
	case s.myself.IsPrimary() && (s.myself.Slots > 0 || holdsKeys):
		return ErrNotEmpty
	}
	s.setPrimary(s.myself, id)
	s.announce(0)
	s.SaveNow(now)
	return nil
}
