package cluster

import "time"

// Some work takes a look at every node. After each frame from each of them, that would make a
// node's effort grow with the square of the cluster's size. So such work is paced: a few rounds
// come at once, and further ones a pause apart, each dealing with all that has gathered.

const (
	pausePerNode = 50 * time.Microsecond
	// pausesPerTimeout keeps the pause small beside the time in which failures are judged.
	pausesPerTimeout = 100
	choreBurst       = 4
)

// A chore is one kind of paced work.
type chore struct{ notBefore time.Time }

func (s *State) forEachNode(d time.Duration) time.Duration { return time.Duration(len(s.byID)) * d }

func (s *State) pause() time.Duration {
	return min(s.forEachNode(pausePerNode), s.cfg.NodeTimeout/pausesPerTimeout)
}

// mayDo reports whether it is c's turn, and otherwise asks for a Flush when it is.
func (s *State) mayDo(c *chore) bool {
	if !s.isDue(c.notBefore) {
		return false
	}
	// The chance in it keeps nodes that heard the same news from acting in step.
	pause := s.pause()
	c.notBefore = later(c.notBefore, s.now.Add(-choreBurst*pause)).Add(pause - s.random(pause/2+1))
	return true
}
