package cluster

import (
	"cmp"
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
	// BanTime is for how long Redis and Valkey nodes are asked to ignore gossip about a forgotten one.
	BanTime time.Duration
	// RequireFullCoverage takes the whole cluster down while any slot is not served.
	RequireFullCoverage bool
	// TLS says that the bus speaks TLS. All nodes must agree, and so it alone must not change.
	TLS bool
	// ClusterName keeps out every node that has another. One that has none may join.
	ClusterName string
	// Onlooker keeps a node from announcing the failures that it sees. One without slots never reports a
	// suspicion or votes, so it then has no say in a failover at all.
	Onlooker bool

	// NoFailover keeps a replica from replacing its primary unless an operator tells it to.
	NoFailover bool
	// ReplicaValidity is for how long after it was last in step with its primary a replica may
	// still stand for election. Zero means for ever, and even if it never was.
	ReplicaValidity time.Duration
	// FastFailover lets a primary with a replica in step be suspected as soon as it refuses
	// connections. In return it stops serving as soon as a majority refuses its own.
	FastFailover bool
	// ManualTimeout is how long a manual failover may take. Zero means five seconds.
	ManualTimeout time.Duration
	// ReplicaMigration lets a node move to another shard by itself: a replica to a primary that has
	// lost its own, if it leaves MigrationBarrier behind, and a primary to whoever took its last slot.
	ReplicaMigration bool
	MigrationBarrier int

	// Address is what this node announces. Without an IP, the others use the source address of
	// its connections, and it learns that address from them.
	Address
	Names
}

// Validate reports the first setting that is out of range, or is not safe to announce.
func (c *Config) Validate() error {
	switch port, _ := c.portsOf(c.Address); {
	case c.NodeTimeout <= 0:
		return errors.New("the node timeout must be positive")
	case c.ReplicaValidity < 0 || c.ManualTimeout < 0:
		return errors.New("a failover's time limits cannot be negative")
	case port == 0 || c.BusPort == 0:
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
		{"cluster name", c.ClusterName, labelSyntax},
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

func (c *Config) manualTimeout() time.Duration { return cmp.Or(c.ManualTimeout, 5*time.Second) }
