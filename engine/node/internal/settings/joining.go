package settings

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/internal/cluster"
)

// Joining is the part of [Values] that says which nodes a cluster node joins, and how it finds them.
type Joining struct {
	ClusterName      string
	ClusterDNSServer string // An IP address and a port, or empty.

	clusterSeeds                    []seed
	clusterSecret, clusterOldSecret string
	clusterSecretFile               string
	secretsInFile                   [2]string
}

var joining = group{"Joining a cluster", []Setting{
	{
		Name: "cluster-seeds", access: atStartup,
		kind: field(seedList, func(v *Values) *[]seed { return &v.clusterSeeds }),
		doc: "Addresses and host names, with all their records, that a node which knows no other meets until one has joined it. " +
			"Without a port, a seed has this node's ports. Later the seeds help to find members that have moved.",
	},
	{
		Name: "cluster-name",
		kind: field(clusterName, func(v *Values) *string { return &v.ClusterName }),
		doc:  "Nodes with different names never join. A node without one, such as Redis or Valkey, may join any.",
	},
	{
		Name: "cluster-secret", hidden: true,
		kind: field(secret, func(v *Values) *string { return &v.clusterSecret }),
		doc: "Only nodes that hold this secret can use the bus, which it encrypts. That shuts out Redis and Valkey. " +
			"Choose it at random. It can be changed while the node runs, but not added or removed.",
	},
	{
		Name: "cluster-old-secret", hidden: true,
		kind: field(secret, func(v *Values) *string { return &v.clusterOldSecret }),
		doc:  "A second secret that is accepted while `cluster-secret` is being changed.",
	},
	{
		Name: "cluster-secret-file",
		kind: field(path, func(v *Values) *string { return &v.clusterSecretFile }),
		doc:  "A file that holds the secret, and on a second line any old one, in place of those settings. Setting it again reads it again.",
	},
	{
		Name: "cluster-dns-server", access: atStartup,
		kind: field(dnsServer, func(v *Values) *string { return &v.ClusterDNSServer }),
		doc:  "The DNS server to ask for other nodes' addresses, in place of the system's.",
	},
}}

var (
	clusterName = text("name", func(s string) error {
		if len(s) > maxNameBytes || !alphanumericOr("-._:/", s) {
			return fmt.Errorf("use at most %d letters, digits and any of -._:/", maxNameBytes)
		}
		return nil
	})
	secret    = text(fmt.Sprintf("%d characters or more", membership.MinSecretLength), checkSecret)
	dnsServer = valueType[string]{
		accepts: "`ip`, `ip:port`",
		format:  anyText.format,
		parse: func(s string) (string, error) {
			if ip, err := netip.ParseAddr(s); err == nil {
				return netip.AddrPortFrom(ip, 53).String(), nil
			}
			if at, err := netip.ParseAddrPort(s); s != "" && (err != nil || at.Port() == 0) {
				return "", errors.New("give an IP address, with or without a port")
			}
			return s, nil
		},
	}
	seedList = valueType[[]seed]{
		accepts: "`host`, `host:port`, `host:port@bus-port`, with spaces between",
		list:    true,
		parse:   parseSeeds,
		format:  func(seeds []seed) string { return joinWith(seeds, func(s seed) string { return s.written }) },
	}
)

// A seed is an entry of cluster-seeds. Its ports are zero unless it gives one.
type seed struct {
	cluster.Host
	written string
}

func parseSeeds(text string) (seeds []seed, err error) {
	for word := range strings.FieldsSeq(text) {
		host, ok := parseHost(word)
		if !ok {
			return nil, fmt.Errorf("%q is not host, host:port or host:port@bus-port; separate seeds with spaces", word)
		}
		seeds = append(seeds, seed{host, word})
	}
	return seeds, nil
}

func parseHost(word string) (cluster.Host, bool) {
	isHost := func(s string) bool {
		ip, err := netip.ParseAddr(s)
		return err == nil && ip.Zone() == "" || cluster.IsHostName(s)
	}
	if isHost(word) {
		return cluster.Host{Name: word}, true
	}
	address, busText, hasBusPort := strings.Cut(word, "@")
	name, portText, _ := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	busPort := port + cluster.BusPortOffset
	var busErr error
	if hasBusPort {
		busPort, busErr = strconv.ParseUint(busText, 10, 16)
	}
	ok := portErr == nil && busErr == nil && isHost(name) && port != 0 && busPort != 0 && busPort <= math.MaxUint16
	return cluster.Host{Name: name, Port: uint16(port), BusPort: uint16(busPort)}, ok
}

// ClusterSeeds returns the seeds, each with its ports.
func (v *Values) ClusterSeeds() (hosts []cluster.Host) {
	port := v.Port
	if v.TLSCluster {
		port = v.TLSPort
	}
	busPort, _ := v.BusPort()
	for _, s := range v.clusterSeeds {
		hosts = append(hosts, cluster.Host{Name: s.Name, Port: cmp.Or(s.Port, uint16(port)), BusPort: cmp.Or(s.BusPort, uint16(busPort))})
	}
	return hosts
}

// ClusterSecrets returns the secrets, from wherever they were given.
func (v *Values) ClusterSecrets() (current, old string) {
	if v.clusterSecretFile != "" {
		return v.secretsInFile[0], v.secretsInFile[1]
	}
	return v.clusterSecret, v.clusterOldSecret
}

func checkSecret(s string) error {
	if s != "" && utf8.RuneCountInString(s) < membership.MinSecretLength {
		return fmt.Errorf("a secret needs at least %d characters", membership.MinSecretLength)
	}
	return nil
}

func (v *Values) loadSecrets() (err error) {
	switch {
	case v.clusterSecretFile == "" && v.clusterSecret == "" && v.clusterOldSecret != "":
		return errors.New("cluster-old-secret needs cluster-secret")
	case v.clusterSecretFile == "":
		return nil
	case v.clusterSecret != "" || v.clusterOldSecret != "":
		return errors.New("give the secrets either in cluster-secret-file or in their own settings, not in both")
	}
	if v.secretsInFile, err = readSecrets(v.Path(v.clusterSecretFile)); err != nil {
		return fmt.Errorf("cannot use cluster-secret-file %q: %w", v.clusterSecretFile, err)
	}
	return nil
}

func readSecrets(path string) (secrets [2]string, err error) {
	// Opening a pipe would wait for ever.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > maxValueBytes {
		return secrets, cmp.Or(err, fmt.Errorf("it is not a regular file of at most %d bytes", maxValueBytes))
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return secrets, err
	}
	lines := strings.Split(strings.TrimSpace(string(content)), "\n")
	if lines[0] == "" || len(lines) > len(secrets) {
		return secrets, errors.New("it must have the secret on one line, and may have an old one on a second")
	}
	for i, line := range lines {
		secrets[i] = strings.TrimSpace(line)
	}
	return secrets, cmp.Or(checkSecret(secrets[0]), checkSecret(secrets[1]))
}

// reloadSecrets follows a change to any of the settings that give them.
func (v *Values) reloadSecrets(old *Values, changes []Change) error {
	i := slices.IndexFunc(changes, func(c Change) bool { s := Lookup(c.Name); return s.hidden || s.Name == "cluster-secret-file" })
	if i < 0 {
		return nil
	}
	err := v.loadSecrets()
	before, _ := old.ClusterSecrets()
	if after, _ := v.ClusterSecrets(); err == nil && v.ClusterEnabled && (before == "") != (after == "") {
		err = errors.New("a cluster node can change its secret while it runs, but needs a restart to add or remove it")
	}
	if err != nil {
		return &SetError{Name: strings.ToLower(changes[i].Name), Err: err}
	}
	return nil
}
