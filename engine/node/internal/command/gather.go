package command

// Each journal has one lock, which every loop needs for every write. So a pipeline's brief writes are
// gathered, and handed over together. Their slots stay locked until then, so nobody can see a change,
// or make a later one to the same key, before the journals have it.
const (
	// These bound how long another loop can wait for such a slot.
	maxGatheredSteps = 16
	maxGatheredBytes = 16 << 10
)

// A gathering is the effects of commands that have ended, and whose slots are still locked.
type gathering struct {
	unit   Unit
	author *Client
	steps  int
}

// mayGather reports whether a step is sure to be short, and to need nothing but its one slot.
func (c *Call) mayGather(s *step) bool {
	return s.err == nil && len(s.keys) == 1 && c.meter.byCommand[s.spec.command.ID].brief && c.Client.scopeOf(s) == OwnKeys
}

// endStep gives up a step's hold on the store, or leaves that to a later step of the batch.
func (c *Call) endStep(s *step) {
	own, g := &c.effects.unit, &c.effects.gathered
	if own.Count+g.steps == 0 || own.Count > 1 || g.steps >= maxGatheredSteps ||
		len(own.Commands)+len(g.unit.Commands) > maxGatheredBytes || !c.mayGather(s) {
		c.Store.Unlock()
		return
	}
	g.unit = Unit{Commands: append(g.unit.Commands, own.Commands...), Count: g.unit.Count + own.Count, FirstDB: c.db, LastDB: c.db, Separate: true}
	g.author = c.Client
	g.steps++
	own.Commands, own.Count = own.Commands[:0], 0
	c.Store.Keep()
}

// endGathering hands over what has been gathered, and unlocks its slots.
func (c *Call) endGathering() {
	if c.effects.gathered.steps > 0 {
		c.Store.Unlock()
	}
}
