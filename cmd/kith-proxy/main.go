// Kith-proxy makes a Kith, Redis or Valkey cluster look like one server. docs/proxy.md is its manual.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"syscall"

	"github.com/kithdb/kith/cmd/internal/about"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/proxy"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "kith-proxy:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	s, err := parseSettings(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		printHelp()
		return nil
	case err != nil:
		return fmt.Errorf("%w; see --help", err)
	case s.version:
		fmt.Println(about.Version("proxy"))
		return nil
	}
	s.Logger = slog.New(slog.NewTextHandler(os.Stdout, &slog.HandlerOptions{Level: s.logLevel}))

	// Caught before the ports open, so that whoever sees one answer can already stop the proxy cleanly.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.

	listeners, err := s.open(ctx)
	if err == nil {
		err = proxy.Serve(ctx, s.Config, listeners...)
	}
	if err == nil {
		s.Logger.Info("stopped")
	}
	return err
}

// open reads the certificates and opens the ports, which completes s.Config.
func (s *settings) open(ctx context.Context) (listeners []net.Listener, err error) {
	clientsTLS, clusterTLS, err := s.tls.load(s.tlsPort != 0)
	if err != nil {
		return nil, err
	}
	s.ClusterTLS = clusterTLS
	if s.port != 0 {
		if listeners, err = s.listen(ctx, "port", s.port, s.bind...); err != nil {
			return nil, err
		}
	}
	if s.tlsPort != 0 {
		secured, err := s.listen(ctx, "tls-port", s.tlsPort, s.bind...)
		if err != nil {
			return nil, err
		}
		for _, listener := range secured {
			listeners = append(listeners, engine.TLSListener(listener, clientsTLS))
		}
	}
	if s.metricsPort != 0 {
		metrics, err := s.listen(ctx, "metrics-port", s.metricsPort, s.metricsBind)
		if err != nil {
			return nil, err
		}
		s.Metrics = metrics[0]
	}
	return listeners, nil
}

func (s *settings) listen(ctx context.Context, setting string, port uint16, ips ...netip.Addr) (listeners []net.Listener, err error) {
	for _, ip := range ips {
		network := "tcp4" // Naming the family keeps a wildcard to its own, so that both can be bound.
		if ip.Is6() {
			network = "tcp6"
		}
		listener, err := new(net.ListenConfig).Listen(ctx, network, netip.AddrPortFrom(ip, port).String())
		if err != nil {
			return nil, fmt.Errorf("cannot open %s %d: %w; free it or change --%s", setting, port, err, setting)
		}
		s.Logger.Info("listening", "for", setting, "address", listener.Addr())
		listeners = append(listeners, listener)
	}
	return listeners, nil
}
