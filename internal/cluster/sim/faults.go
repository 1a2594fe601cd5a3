package sim

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// fault does something to a node's machine.
func (n *node) fault(verb string, args []string) error {
	s, arg := n.sim, strings.Join(args, " ")
	switch {
	case verb == "crash" && len(args) == 2 && args[0] == "after":
		effects, err := strconv.Atoi(args[1])
		n.fuse = effects + 1
		return err
	case verb == "crash":
		n.crash()
	case verb == "restart", verb == "move", verb == "wipe":
		n.crash()
		if ip := n.ip.As4(); verb == "move" {
			ip[1]++
			n.ip = netip.AddrFrom4(ip)
		} else if verb == "wipe" {
			n.disk, n.dump = nil, nil
			n.excuse()
		}
		return n.start()
	case verb == "swap" && s.node(arg) != nil:
		return n.swapAddresses(s.node(arg))
	case verb == "freeze":
		n.frozen = n.state != nil
	case verb == "thaw":
		n.thaw()
	case verb == "disk" && slices.Contains([]diskState{fine, slow, broken, flaky, lying}, diskState(arg)):
		n.diskState = diskState(arg)
	case verb == "drift":
		percent, err := strconv.ParseFloat(strings.TrimSuffix(arg, "%"), 64)
		if err != nil || percent <= -100 {
			return errUsage
		}
		n.clock.setDrift(s.now, percent/100)
		n.handle(nil)
	case verb == "busy" && (arg == "on" || arg == "off"):
		n.data.busy = arg == "on"
		n.handle(nil)
	case verb == "stuck" && (arg == "on" || arg == "off"):
		n.data.stuck = arg == "on"
		n.handle(nil)
	case verb == "lag" && (arg == "on" || arg == "off"):
		n.data.lagging = arg == "on"
	default:
		return n.networkFault(verb, args)
	}
	return nil
}

// networkFault does something to a node's routes.
func (n *node) networkFault(verb string, args []string) error {
	s, arg := n.sim, strings.Join(args, " ")
	switch other := s.node(arg); {
	case verb == "cut" && other != nil:
		route{n, other}.path().cut = true
	case verb == "sever" && other != nil:
		sever(n, other)
	case verb == "reject" && other != nil:
		reject(n, other)
	case verb == "isolate", verb == "mute", verb == "deafen":
		for _, other := range s.nodes {
			out, in := route{n, other}.path(), route{other, n}.path()
			out.cut, in.cut = out.cut || verb != "deafen", in.cut || verb != "mute"
		}
	case verb == "firewall":
		for _, other := range s.nodes {
			reject(n, other)
		}
	case verb == "split":
		s.split(append([]string{n.name}, args...))
	case verb == "delay":
		delay, err := time.ParseDuration(arg)
		for _, other := range s.nodes {
			route{n, other}.path().delay = max(delay, 0)
			route{other, n}.path().delay = max(delay, 0)
		}
		return err
	default:
		return errUsage
	}
	return nil
}

func reject(a, b *node) {
	route{a, b}.path().rejected = true
	route{b, a}.path().rejected = true
	sever(a, b)
}

func (s *Sim) split(side []string) {
	for _, a := range s.nodes {
		for _, b := range s.nodes {
			if slices.Contains(side, a.name) != slices.Contains(side, b.name) {
				route{a, b}.path().cut = true
			}
		}
	}
}
