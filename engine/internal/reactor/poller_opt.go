//go:build poll_opt

package reactor

// An embedder may choose this tag of gnet's, under which each descriptor brings its own callback.
func (p *poller) poll() error { return p.gnet.Polling() }
