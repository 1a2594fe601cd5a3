package engine

// ConnStats describe a connection at one moment.
type ConnStats struct {
	Descriptor int
	// InputBytes have arrived and wait to be served. OutputBytes wait for the client to read them.
	InputBytes, OutputBytes int
}

// Stats describes the connection. Any goroutine may call it.
func (c *Conn) Stats() ConnStats {
	c.output.mu.Lock()
	defer c.output.mu.Unlock()
	return ConnStats{
		Descriptor: c.socket.Descriptor(), InputBytes: int(c.unread.Load()), OutputBytes: c.socket.Backlog() + len(c.output.pushes),
	}
}
