package cluster

import (
	"net"
	"strconv"

	"github.com/kithdb/kith/internal/bus"
)

// A Node is what is known of one member of the cluster, apart from its liveness times.
type Node struct {
	ID      bus.ID
	Shard   bus.ID
	Primary bus.ID // Whom a replica follows. Zero for a primary, and until a replica has said.
	Flags   bus.Flags
	Epoch   uint64 // The config epoch: of two claims on a slot, the higher epoch wins.
	Slots   int    // How many it owns.

	Address
	Names
}

// An Address is where other nodes reach a node.
type Address struct {
	IP      string // Empty until it is known. Some operators announce a host name here.
	Port    uint16 // For plain clients. Zero if it serves only TLS.
	BusPort uint16
	TLSPort uint16
}

// Names are what a node announces for the use of clients and operators. All are optional.
type Names struct {
	Hostname      string
	Nodename      string
	Zone          string
	ClientIPv4    string
	ClientIPv6    string
	ClientPort    uint16
	ClientTLSPort uint16
}

// IsPrimary reports whether n is a primary, with or without slots.
func (n *Node) IsPrimary() bool { return n.has(bus.FlagPrimary) }

// has reports whether n has any of flags.
func (n *Node) has(flags bus.Flags) bool { return n.Flags&flags != 0 }

// EndpointType is the setting cluster-preferred-endpoint-type: how nodes are named to clients.
type EndpointType uint8

// The endpoint types.
const (
	EndpointIP       EndpointType = iota
	EndpointHostname              // A node without a host name is "?".
	EndpointUnknown               // No name: the client reuses the host that it connected to.
)

// Endpoint returns the host and port to name in a redirection to n.
func (n *Node) Endpoint(t EndpointType, c Client) (host string, port uint16) {
	host, port = n.ClientAddress(c)
	switch {
	case t == EndpointUnknown:
		host = ""
	case t == EndpointHostname && n.Hostname == "":
		host = "?"
	case t == EndpointHostname:
		host = n.Hostname
	}
	return host, port
}

// bus returns the host and port to dial.
func (a Address) bus() string { return net.JoinHostPort(a.IP, strconv.Itoa(int(a.BusPort))) }

func (a Address) sameBus(b Address) bool { return a.IP == b.IP && a.BusPort == b.BusPort }
