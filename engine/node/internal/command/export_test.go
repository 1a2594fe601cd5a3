package command

// JanitorDozes reports whether the janitor has stopped waking every second.
func (s *Server) JanitorDozes() bool { return s.janitor.dozing.Load() }
