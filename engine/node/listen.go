package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"syscall"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// listenForClients opens the plain port, the TLS port and the Unix socket, as far as they are set.
func listenForClients(live *settings.Live, plain net.Listener, log *slog.Logger) (all []net.Listener, err error) {
	v := live.Load()
	if v.Port != 0 {
		listeners, err := listenUnless(plain, live, v.Port, log)
		if err != nil {
			return nil, fmt.Errorf("cannot open client port %d: %w; free it or set port", v.Port, err)
		}
		for _, listener := range listeners {
			all = append(all, keepAliveListener{listener, live})
		}
	}
	if v.TLSPort != 0 {
		listeners, err := listen(live, v.TLSPort, log)
		if err != nil {
			closeAll(all)
			return nil, fmt.Errorf("cannot open TLS port %d: %w; free it or set tls-port", v.TLSPort, err)
		}
		for _, listener := range listeners {
			all = append(all, engine.TLSListener(keepAliveListener{listener, live}, clientsTLS(live)))
		}
	}
	if v.UnixSocket != "" {
		listener, err := listenUnix(v)
		if err != nil {
			closeAll(all)
			return nil, fmt.Errorf("cannot open unixsocket %q: %w", v.Path(v.UnixSocket), err)
		}
		all = append(all, listener)
	}
	return all, nil
}

// listenUnless is listen, unless the caller has opened the port already.
func listenUnless(given net.Listener, live *settings.Live, port int, log *slog.Logger) ([]net.Listener, error) {
	if given != nil {
		return []net.Listener{given}, nil
	}
	return listen(live, port, log)
}

// listen opens a port on every address of the bind setting, or on none.
func listen(live *settings.Live, port int, log *slog.Logger) ([]net.Listener, error) {
	var listeners []net.Listener
	for _, address := range live.Load().Bind {
		listener, err := listenOn(address.Host, port)
		switch {
		case err == nil:
			listeners = append(listeners, listener)
		case address.Optional && isAbsent(err):
			log.Info("skipping an optional bind address that this machine lacks", "address", address.Host)
		default:
			closeAll(listeners)
			return nil, err
		}
	}
	if len(listeners) == 0 {
		return nil, errors.New("this machine has none of the addresses in bind")
	}
	return listeners, nil
}

func listenOn(host string, port int) (net.Listener, error) {
	// Naming the family keeps a wildcard to its own, so that * and ::* can both be bound.
	network := "tcp4"
	if ip, err := netip.ParseAddr(host); err == nil && ip.Is6() {
		network = "tcp6"
	}
	config := net.ListenConfig{KeepAlive: -1}
	config.SetMultipathTCP(false) // Go's default is on, and Redis's off.
	listener, err := config.Listen(context.Background(), network, net.JoinHostPort(host, strconv.Itoa(port)))
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return nil, fmt.Errorf("%w on %s", errno, host)
	}
	return listener, err
}

func isAbsent(err error) bool {
	return errors.Is(err, syscall.EADDRNOTAVAIL) || errors.Is(err, syscall.EAFNOSUPPORT) || errors.Is(err, syscall.EPROTONOSUPPORT)
}

func closeAll(listeners []net.Listener) {
	for _, listener := range listeners {
		if listener != nil {
			_ = listener.Close()
		}
	}
}

// A keepAliveListener gives each client the tcp-keepalive that is set when it arrives. The bus has heartbeats instead.
type keepAliveListener struct {
	net.Listener
	settings *settings.Live
}

func (l keepAliveListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		const probes = 3 // So a dead peer is dropped after twice the setting.
		idle := l.settings.Load().TCPKeepalive
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: idle > 0, Idle: idle, Interval: idle / probes, Count: probes})
	}
	return conn, err
}
