package cluster

import (
	"errors"
	"fmt"
	"time"
)

// BusPortOffset is how far the bus port lies above the client port, unless it is configured.
const BusPortOffset = 10000

// A Config holds a node's settings. All of them can change while it runs.
type Config struct {
	// NodeTimeout is how long a node may stay silent before it is suspected.
	NodeTimeout time.Duration
	// BanTime is how long gossip cannot bring back a node that was forgotten.
	BanTime time.Duration
	// RequireFullCoverage takes the whole cluster down while any slot is not served.
	RequireFullCoverage bool

	// Address is what this node announces. Without an IP, the others use the source address of
	// its connections, and it learns that address from them.
	Address
	Names
}

// Validate reports the first setting that is out of range, or is not safe to announce.
func (c *Config) Validate() error {
	switch {
	case c.NodeTimeout <= 0:
		return errors.New("the node timeout must be positive")
	case c.Port == 0 || c.BusPort == 0:
		return errors.New("a cluster node needs a client port and a bus port")
	}
	for _, name := range []struct {
		what, text string
		syntax     syntax
	}{
		{"IP", c.IP, ipSyntax},
		{"client IPv4", c.ClientIPv4, ipv4Syntax},
		{"client IPv6", c.ClientIPv6, ipSyntax},
		{"host name", c.Hostname, hostnameSyntax},
		{"node name", c.Nodename, labelSyntax},
		{"zone", c.Zone, labelSyntax},
	} {
		if !name.syntax.allows([]byte(name.text)) {
			return fmt.Errorf("cannot announce the %s %q: use at most %d letters, digits and %q",
				name.what, name.text, name.syntax.maxBytes, name.syntax.punctuation)
		}
	}
	return nil
}

// handshakeTimeout is how long a handshake may take. Every server uses the same formula.
func (c *Config) handshakeTimeout() time.Duration { return max(c.NodeTimeout, time.Second) }
