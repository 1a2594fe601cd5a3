package testbed

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Addrs returns the client addresses of servers, as [Options.Backends] takes them.
func Addrs(servers ...*Server) []string {
	addrs := make([]string, len(servers))
	for i, s := range servers {
		addrs[i] = s.Addr()
	}
	return addrs
}

func (s *Server) proxyArgs() []string {
	// A node that a busy machine has held up is not dead.
	return append(s.portArgs(), "--cluster-seeds", strings.Join(s.Backends, ","), "--request-timeout", Patience.String())
}

// configureTwemproxy writes its file, with the cheapest way that it has to choose a server.
func (s *Server) configureTwemproxy() (args []string, err error) {
	config := "pool:\n  listen: " + s.Addr() + "\n  redis: true\n  hash: fnv1a_64\n  distribution: modula\n  preconnect: true\n" +
		"  servers:\n    - " + strings.Join(s.Backends, ":1\n    - ") + ":1\n"
	path := filepath.Join(s.Dir, "nutcracker.yml")
	args = []string{"--conf-file", path, "--output", "/dev/stderr", "--stats-addr", Host, "--stats-port", strconv.Itoa(s.BusPort)}
	return args, os.WriteFile(path, []byte(config), 0o600)
}
