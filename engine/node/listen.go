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

	"github.com/kithdb/kith/engine/node/internal/settings"
)

// listen opens a port on every address of the bind setting, or on none.
func listen(live *settings.Live, port int, log *slog.Logger) ([]net.Listener, error) {
	var listeners []net.Listener
	for _, address := range live.Load().Bind {
		listener, err := listenOn(address.Host, port)
		switch {
		case err == nil:
			listeners = append(listeners, keepAliveListener{listener, live})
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
		_ = listener.Close()
	}
}

// A keepAliveListener gives each connection the tcp-keepalive that is set when it arrives.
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
