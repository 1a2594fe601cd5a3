package proxy

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/kithdb/kith/engine"
)

// The bounds of a node's metrics port. Beyond maxScrapers they wait to be accepted.
const (
	maxScrapers          = 64
	slowestScrape        = 30 * time.Second
	maxScrapeHeaderBytes = 16 << 10
)

// serveMetrics answers on the metrics port until ctx is done. stopping fails once clients are turned away.
func (p *proxy) serveMetrics(ctx context.Context, stopping func() error) {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(p.registry(), promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /livez", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "alive") })
	// One dead shard leaves a proxy ready, or it would take every proxy away from the other shards' clients.
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		switch {
		case stopping() != nil:
			http.Error(w, "not ready: the proxy is stopping", http.StatusServiceUnavailable)
		case len(p.topology.Map().Shards()) == 0:
			http.Error(w, "not ready: no node has given the slot map", http.StatusServiceUnavailable)
		default:
			fmt.Fprintln(w, "ready")
		}
	})
	web := &http.Server{
		Handler: mux, MaxHeaderBytes: maxScrapeHeaderBytes, ReadTimeout: slowestScrape, WriteTimeout: slowestScrape,
		ErrorLog: slog.NewLogLogger(p.config.Logger.Handler(), slog.LevelDebug),
	}
	context.AfterFunc(ctx, func() { _ = web.Close() })
	if err := web.Serve(netutil.LimitListener(p.config.Metrics, maxScrapers)); !errors.Is(err, http.ErrServerClosed) {
		p.config.Logger.Error("the metrics port has failed", "err", err)
	}
}

func (p *proxy) registry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "kith_proxy_build_info", Help: "The proxy's version.", ConstLabels: prometheus.Labels{"version": engine.Version},
	}, func() float64 { return 1 }))
	for _, f := range p.figures() {
		options, read := prometheus.Opts{Name: "kith_" + f.metric, Help: f.help}, func() float64 { return float64(f.read()) }
		if strings.HasSuffix(f.metric, "_total") {
			registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts(options), read))
		} else {
			registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts(options), read))
		}
	}
	return registry
}
