package cluster

// A Cause is a reason why a handshake does not succeed.
type Cause string

// The causes.
const (
	CauseUnresolved        Cause = "unresolved"
	CauseRefused           Cause = "refused"
	CauseTimedOut          Cause = "timed-out"
	CauseUnreachable       Cause = "unreachable"
	CauseSilent            Cause = "no-answer"
	CauseHungUp            Cause = "hung-up"
	CauseClientPort        Cause = "client-port"
	CauseTLSThereOnly      Cause = "tls-there-only"
	CauseTLSHereOnly       Cause = "tls-here-only"
	CauseCertificate       Cause = "certificate"
	CauseWrongSecret       Cause = "wrong-secret"
	CauseOtherName         Cause = "other-name"
	CauseNoDialBack        Cause = "no-dial-back"
	CauseCallerUnreachable Cause = "caller-unreachable"
	CauseForgotten         Cause = "forgotten"
	CauseWithdrawn         Cause = "withdrawn"
)

// Remedy says what an operator can do about c.
func (c Cause) Remedy() string { return causes[c].remedy }

var causes = map[Cause]struct {
	reason, remedy string
	lasting        bool // Trying again at once would only fill the other's log.
}{
	CauseUnresolved: {
		reason: "the name does not resolve",
		remedy: "check its spelling, and that this node's DNS server knows it",
	},
	CauseRefused: {
		reason: "the connection was refused",
		remedy: "check that the node runs with cluster-enabled yes, and that this is its bus port",
	},
	CauseTimedOut: {
		reason: "the connection was neither accepted nor refused",
		remedy: "check the address, and that firewalls let the bus port through",
	},
	CauseUnreachable: {
		reason: "it cannot be dialled",
		remedy: "check the address, and that bind includes one with a route to it",
	},
	CauseSilent: {
		reason: "the connection was accepted, but MEET was not answered",
		remedy: "check that this is a node's bus port, and that the node is not frozen",
	},
	CauseHungUp: {
		reason: "the connection was closed without an answer",
		remedy: "check that this is a node's bus port, and see that node's log",
	},
	CauseClientPort: {
		reason: "that is a client port", lasting: true,
		remedy: "give the client port first, and the bus port after it only if that is not 10000 higher",
	},
	CauseTLSThereOnly: {
		reason: "that port speaks TLS, and this node's bus does not", lasting: true,
		remedy: "give both nodes the same tls-cluster and cluster-secret",
	},
	CauseTLSHereOnly: {
		reason: "this node's bus speaks TLS, and that node's does not", lasting: true,
		remedy: "give both nodes the same tls-cluster and cluster-secret",
	},
	CauseCertificate: {
		reason: "the nodes do not accept each other's TLS", lasting: true,
		remedy: "check that each trusts the other's certificate, or give both the same cluster-secret",
	},
	CauseWrongSecret: {
		reason: "it does not hold this cluster's secret", lasting: true,
		remedy: "give both nodes the same cluster-secret",
	},
	CauseOtherName: {
		reason: "it belongs to another cluster", lasting: true,
		remedy: "check the address, or give both nodes the same cluster-name",
	},
	CauseNoDialBack: {
		reason: "it answered MEET, but has not dialled back",
		remedy: "check that it can reach this node's bus port; behind NAT, set cluster-announce-ip and cluster-announce-bus-port",
	},
	CauseCallerUnreachable: {
		reason: "it sent MEET, but does not answer at the address that it gave",
		remedy: "open its bus port to this node; behind NAT, set its cluster-announce-ip and cluster-announce-bus-port",
	},
	CauseForgotten: {
		reason: "one of the two nodes was forgotten",
		remedy: "to readmit it, send CLUSTER MEET to a Kith node of the cluster",
	},
	CauseWithdrawn: {
		reason: "the node was removed before it had joined",
		remedy: "send CLUSTER MEET again if it is to join",
	},
}
