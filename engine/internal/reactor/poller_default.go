//go:build !poll_opt

package reactor

func (p *poller) poll() error { return p.gnet.Polling(p.dispatch) }
