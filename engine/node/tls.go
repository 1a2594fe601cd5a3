package node

import (
	"context"
	"crypto/tls"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// clientsTLS gives each handshake the configuration that is current when it begins.
func clientsTLS(live *settings.Live) *tls.Config {
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return live.Load().TLS.Clients, nil }}
}

// renewCertificates carries out tls-auto-reload-interval.
func renewCertificates(server *command.Server) {
	ticker := time.NewTicker(time.Hour)
	ticker.Stop()
	var interval time.Duration
	server.Settings.Subscribe(func(v *settings.Values) {
		if v.TLSAutoReloadInterval == interval {
			return
		}
		if interval = v.TLSAutoReloadInterval; interval > 0 {
			ticker.Reset(interval)
		} else {
			ticker.Stop()
		}
	})
	server.Go(func(ctx context.Context) {
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if renewed, err := server.Settings.RenewTLS(); err != nil {
				server.Log.Warn("cannot reload the TLS certificates; keeping the old ones", "err", err)
			} else if renewed {
				server.Log.Info("reloaded the TLS certificates")
			}
		}
	})
}
