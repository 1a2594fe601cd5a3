// Package metrics serves a node's optional HTTP port: /metrics for Prometheus, and /livez and /readyz
// for whatever restarts nodes or sends them traffic. It reads the node only when it is asked.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/kithdb/kith/engine/node/internal/command"
)

const (
	// Beyond maxConnections they wait to be accepted. One that dawdles for slowestExchange is closed.
	maxConnections  = 64
	slowestExchange = 30 * time.Second
	maxHeaderBytes  = 16 << 10
)

// Start opens the port, if the settings name one, and serves it until the server closes.
// Call it before serving.
func Start(s *command.Server) error {
	values := s.Settings.Load()
	if values.MetricsPort == 0 {
		return nil
	}
	address := net.JoinHostPort(values.MetricsBind, strconv.Itoa(values.MetricsPort))
	listener, err := new(net.ListenConfig).Listen(s.Context(), "tcp", address)
	if err != nil {
		return fmt.Errorf("cannot open the metrics port: %w; free it, or set metrics-port or metrics-bind", err)
	}
	web := &http.Server{
		Handler: newHandler(s), MaxHeaderBytes: maxHeaderBytes, ReadTimeout: slowestExchange, WriteTimeout: slowestExchange,
		ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelDebug),
	}
	s.Log.Info("serving metrics and health checks", "address", address)
	s.Go(func(ctx context.Context) {
		context.AfterFunc(ctx, func() { _ = web.Close() })
		if err := web.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
			s.Log.Error("the metrics port has failed", "err", err)
		}
	})
	return nil
}

func newHandler(s *command.Server) http.Handler {
	node := newProbe(s)
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{node}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	// Liveness asks nothing of the store: a restart is no cure for a long load or a slow command.
	mux.HandleFunc("GET /livez", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "alive") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := node.readiness(); err != nil {
			http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return mux
}
