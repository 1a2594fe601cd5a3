package cluster

import "cmp"

// A Client says how a client is connected, which decides the addresses that it is given.
type Client struct{ IPv6, TLS bool }

// ClientAddress returns the IP and port at which such a client reaches n: those it announces for
// clients, or else those that nodes use. The port is zero if n has none of that kind.
func (n *Node) ClientAddress(c Client) (ip string, port uint16) {
	ip, port = n.ClientIPv4, cmp.Or(n.ClientPort, n.Port)
	if c.IPv6 {
		ip = n.ClientIPv6
	}
	if c.TLS {
		port = cmp.Or(n.ClientTLSPort, n.TLSPort)
	}
	return cmp.Or(ip, n.IP), port
}

// Frames, and the MEET command, do not say which port is the TLS one. The first is of the kind
// that the bus itself speaks, and the second is of the other.

func (c *Config) portsOf(a Address) (first, second uint16) {
	if c.TLS {
		return a.TLSPort, a.Port
	}
	return a.Port, a.TLSPort
}

func (c *Config) address(ip string, first, second, busPort uint16) Address {
	if c.TLS {
		return Address{IP: ip, TLSPort: first, Port: second, BusPort: busPort}
	}
	return Address{IP: ip, Port: first, TLSPort: second, BusPort: busPort}
}
