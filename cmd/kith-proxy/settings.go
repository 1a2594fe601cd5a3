package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/kithdb/kith/engine/proxy"
)

const usage = `Usage: kith-proxy --cluster-seeds host:port[,...] [--setting value ...]
       kith-proxy --help | --version

Makes a Kith, Redis or Valkey cluster look like one server. See docs/proxy.md.

Example:
  kith-proxy --port 6380 --bind 127.0.0.1 --cluster-seeds 127.0.0.1:7000,127.0.0.1:7001

Settings:
`

// maxLoops is far more than any machine can use, and keeps a slip of the finger from taking every descriptor.
const maxLoops = 1024

var (
	portNumber = between[uint16](0, math.MaxUint16)
	yesOrNo    = oneOf(map[string]bool{"yes": true, "no": false})
	clientAuth = oneOf(map[string]tls.ClientAuthType{"yes": tls.RequireAndVerifyClientCert, "optional": tls.VerifyClientCertIfGiven, "no": tls.NoClientCert})
	logLevel   = oneOf(map[string]slog.Level{
		"debug": math.MinInt, "verbose": slog.LevelDebug, "notice": slog.LevelInfo, "warning": slog.LevelWarn, "nothing": math.MaxInt,
	})
)

// settings are the command line. They have a node's names where a node has the like.
type settings struct {
	proxy.Config
	bind                       []netip.Addr
	metricsBind                netip.Addr
	port, tlsPort, metricsPort uint16
	protected                  bool
	tls                        tlsSettings
	logLevel                   slog.Level
	version                    bool
}

func (s *settings) flags() *flag.FlagSet {
	f := flag.NewFlagSet("kith-proxy", flag.ContinueOnError)
	f.SetOutput(io.Discard)
	define(f, "cluster-seeds", "", &s.Seeds, listOf(text), "`host:port,...`: some of the cluster's nodes")
	define(f, "cluster-user", "", &s.ClusterUsername, text, "the `user` that the proxy is to the nodes")
	define(f, "cluster-password", "", &s.ClusterPassword, text, "the proxy's `password` at the nodes; or set KITH_PROXY_CLUSTER_PASSWORD")
	define(f, "requirepass", "", &s.Password, text, "the `password` that clients must give; or set KITH_PROXY_REQUIREPASS")
	define(f, "protected-mode", "yes", &s.protected, yesOrNo, "`yes|no`: bind beyond loopback only if clients need a password or a certificate")
	define(f, "bind", "127.0.0.1", &s.bind, listOf(netip.ParseAddr), "`ip,...`: the addresses to listen on")
	define(f, "port", "6380", &s.port, portNumber, "the plain `port`; 0 for none")
	define(f, "tls-port", "0", &s.tlsPort, portNumber, "the TLS `port`; 0 for none")
	define(f, "tls-cert-file", "", &s.tls.certFile, text, "a PEM `file` with the certificate to show to clients and to nodes")
	define(f, "tls-key-file", "", &s.tls.keyFile, text, "a PEM `file` with the certificate's key")
	define(f, "tls-ca-cert-file", "", &s.tls.authoritiesFile, text, "a PEM `file` with the authorities that vouch for clients and nodes")
	define(f, "tls-auth-clients", "yes", &s.tls.clientAuth, clientAuth, "`yes|no|optional`: clients of the TLS port must show a certificate")
	define(f, "tls-cluster", "no", &s.tls.toCluster, yesOrNo, "`yes|no`: speak TLS to the nodes")
	define(f, "read-from-replicas", "no", &s.ReadFromReplicas, yesOrNo, "`yes|no`: send reads to replicas, which may be behind")
	define(f, "request-timeout", "5s", &s.Timeout, duration, "the `time` that a node has to answer")
	define(f, "io-threads", "0", &s.Loops, between(0, maxLoops), "the `number` of event loops; 0 for one on each core")
	define(f, "maxclients", "10000", &s.Limits.MaxClients, between(1, math.MaxInt32), "the largest `number` of clients at once")
	define(f, "metrics-port", "0", &s.metricsPort, portNumber, "the HTTP `port` for /metrics, /livez and /readyz; 0 for none")
	define(f, "metrics-bind", "127.0.0.1", &s.metricsBind, netip.ParseAddr, "`ip`: the address of the metrics port")
	define(f, "loglevel", "notice", &s.logLevel, logLevel, "`debug|verbose|notice|warning|nothing`: how much is logged to standard output")
	f.BoolVar(&s.version, "version", false, "")
	f.BoolVar(&s.version, "v", false, "")
	return f
}

func parseSettings(args []string) (*settings, error) {
	s := new(settings)
	flags := s.flags()
	if err := flags.Parse(args); err != nil || s.version {
		return s, err
	}
	// Unlike a command line, the environment is hidden from the machine's other users.
	s.Password = cmp.Or(s.Password, os.Getenv("KITH_PROXY_REQUIREPASS"))
	s.ClusterPassword = cmp.Or(s.ClusterPassword, os.Getenv("KITH_PROXY_CLUSTER_PASSWORD"))

	exposed := slices.ContainsFunc(s.bind, func(ip netip.Addr) bool { return !ip.IsLoopback() })
	guarded := s.Password != "" || s.port == 0 && s.tls.clientAuth == tls.RequireAndVerifyClientCert
	switch {
	case flags.NArg() > 0: // It is not quoted, since it may be the rest of a password.
		return nil, fmt.Errorf("argument %d is neither a setting nor its value", len(args)-flags.NArg()+1)
	case len(s.Seeds) == 0:
		return nil, errors.New("--cluster-seeds must name at least one node, as host:port")
	case s.port == 0 && s.tlsPort == 0:
		return nil, errors.New("--port and --tls-port are both 0, so no client could connect")
	case s.protected && exposed && !guarded:
		return nil, errors.New("--bind would give other machines the cluster without a password; set --requirepass, or --protected-mode no")
	}
	return s, nil
}

func printHelp() {
	fmt.Print(usage)
	new(settings).flags().VisitAll(func(f *flag.Flag) {
		value, about := flag.UnquoteUsage(f)
		if about == "" {
			return
		}
		if f.DefValue != "" {
			about += " (default " + f.DefValue + ")"
		}
		fmt.Printf("  --%s %s\n        %s\n", f.Name, value, strings.TrimPrefix(about, value+": "))
	})
}
