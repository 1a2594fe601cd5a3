package proxy

// A catchUp waits until a subscriber's nodes have carried out its orders, and it has been given every
// message that they sent before. A single server's replies promise both, and its clients rely on that.
type catchUp struct {
	behind      int // Feeds that have yet to answer.
	then        func()
	cancelTimer func()
}

// catchUp holds the client back until then has answered its request.
func (b *subscriber) catchUp(then func()) {
	s, c := b.session, &catchUp{then: then}
	for _, f := range b.feeds {
		if f.established {
			c.behind++
			f.awaited = c
			f.mark(&order{awaited: true})
		}
	}
	if c.behind == 0 {
		s.conn.WritePushes()
		then()
		return
	}
	s.conn.Park()
	c.cancelTimer = s.conn.AfterFunc(s.config.Timeout, func() {
		for _, f := range b.feeds {
			if f.awaited != nil {
				f.upstream.Close() // Its subscriptions are placed anew, as after any other loss.
			}
		}
	})
}

// caughtUp notes that a feed has answered, or never will.
func (f *feed) caughtUp() {
	c, conn := f.awaited, f.subscriber.session.conn
	if f.awaited = nil; c == nil {
		return
	}
	if c.behind--; c.behind == 0 {
		c.cancelTimer()
		conn.Do(func() {
			conn.WritePushes()
			c.then()
			conn.Resume()
		})
	}
}
