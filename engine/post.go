package engine

// Post runs f on the connection's loop, after the loop has seen to its sockets, and even if the
// connection has closed. It lets long work proceed in slices. f may not write to the connection,
// except through [Conn.Do]. Post reports false if the loop has stopped. Any goroutine may call it.
func (c *Conn) Post(f func()) bool { return c.loop.Post(f) }
