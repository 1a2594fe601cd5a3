package membership

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/kithdb/kith/internal/cluster"
)

// maxGatheredBytes bounds the frames that are copied together to share a write.
const maxGatheredBytes = 64 << 10

// flush follows every event on the bus loop.
func (m *Member) flush() {
	m.refreshProgress()
	m.state.Flush(time.Now(), &m.effects)
	m.carryOut()
}

// flushAfterRound is flush for events that come in bursts, which then share one view and one write
// to each link.
func (m *Member) flushAfterRound() { m.loop.Load().AfterRound(&m.flushing) }

func (m *Member) refreshProgress() {
	p := m.reportedProgress()
	m.watchdog.amend(&p)
	m.state.SetProgress(p)
}

func (m *Member) reportedProgress() cluster.Progress {
	if progress := m.progress.Load(); progress != nil {
		return (*progress)()
	}
	return cluster.Progress{}
}

func (m *Member) carryOut() {
	e := &m.effects
	// The view goes first: by the time that others hear of a change, we route by it.
	if e.ViewChanged {
		current := m.state.View()
		if old := m.view.Swap(current); m.config.OnChange != nil {
			m.config.OnChange(old, current)
		}
	}
	var expiry int64
	if !e.Expires.IsZero() {
		expiry = time.Now().Add(time.Until(e.Expires)).UnixMilli() // By the wall clock as it is now set.
	}
	// Every command reads it, so it is left alone unless it has really moved.
	if moved := expiry - m.expiry.Load(); moved < -1 || moved > 1 {
		m.expiry.Store(expiry)
	}
	m.send(e.Send)
	for _, id := range e.Close {
		if l := m.links[id]; l != nil {
			l.close()
		}
	}
	for _, d := range e.Dial {
		m.dial(d)
	}
	for _, name := range e.Resolve {
		m.resolve(name)
	}
	if e.Save {
		m.save(m.state.NodesConf())
	}
	if m.config.OnMessage != nil {
		for _, message := range e.Deliver {
			m.config.OnMessage(message)
		}
	}
	for _, notice := range e.Log {
		m.log.Log(context.Background(), notice.Level, notice.Text)
	}
	if e.Wake.IsZero() {
		m.alarm.Stop()
	} else {
		m.alarm.Reset(time.Until(e.Wake))
	}
}

func (m *Member) send(sends []cluster.Send) {
	slices.SortStableFunc(sends, func(a, b cluster.Send) int { return cmp.Compare(a.Link, b.Link) })
	for len(sends) > 0 {
		id, output, n := sends[0].Link, sends[0].Frame, 1
		for ; n < len(sends) && sends[n].Link == id && len(output)+len(sends[n].Frame) <= maxGatheredBytes; n++ {
			if n == 1 {
				output = append(m.gathered[:0], output...)
			}
			output = append(output, sends[n].Frame...)
			m.gathered = output
		}
		if l := m.links[id]; l != nil {
			l.write(output)
		}
		sends = sends[n:]
	}
}

// save writes nodes.conf off the loop. The state asks for one save at a time.
func (m *Member) save(content []byte) {
	waiting := m.waiting
	m.waiting = nil
	m.writer.Go(func() {
		err := m.file.replace(content)
		m.loop.Load().Post(func() {
			m.state.Saved(time.Now(), err)
			m.flush()
			for _, result := range waiting {
				result <- err
			}
		})
	})
}
