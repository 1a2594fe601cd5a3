package reactor

// A Chore is work that many events ask for, and that is done once for them all, such as a write.
type Chore struct {
	Do  func()
	due bool
}

// AfterRound does chore once the loop has seen to every socket that is ready. It is for the loop only.
func (l *Loop) AfterRound(chore *Chore) {
	if chore.due {
		return
	}
	chore.due = true
	if l.chores = append(l.chores, chore); len(l.chores) == 1 {
		l.poller.afterRound(l.endRound) // That takes one system call, where the mailbox takes two.
	}
}

func (l *Loop) runChores(any) error {
	for done := 0; done != len(l.chores); done++ { // One chore may ask for another.
		chore := l.chores[done]
		chore.due = false
		l.run(chore.Do)
	}
	clear(l.chores)
	l.chores = l.chores[:0]
	l.park()
	return nil
}
