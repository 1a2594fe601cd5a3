package service

import (
	"context"
	"net"
	"os"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

const (
	// loadingPoll is how late systemd may learn that the data is loaded.
	loadingPoll = 20 * time.Millisecond
	// notifyTimeout keeps a manager that has stopped reading from holding up a shutdown.
	notifyTimeout = time.Second
)

// A Manager is systemd, waiting to hear how its service is doing.
type Manager struct{ socket string }

// FindManager returns nil unless the node is to be supervised and something is there to do it.
func FindManager(supervised settings.Supervisor) *Manager {
	socket := os.Getenv("NOTIFY_SOCKET")
	if supervised == settings.Unsupervised || socket == "" {
		return nil
	}
	return &Manager{socket}
}

// Watch tells the manager, if there is one, when the server has loaded its data and when it stops.
func (m *Manager) Watch(s *command.Server) {
	if m == nil {
		return
	}
	s.Go(func(ctx context.Context) {
		if s.Restricted(command.Loading) {
			m.notify(s, "STATUS=Loading the data\n")
		}
		for s.Restricted(command.Loading) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(loadingPoll):
			}
		}
		m.notify(s, "READY=1\nSTATUS=Ready to accept connections\n")
		// No sooner: a shutdown may yet fail to save, and systemd would then kill the only copy of the data.
		<-ctx.Done()
		m.notify(s, "STOPPING=1\n")
	})
}

func (m *Manager) notify(s *command.Server, state string) {
	conn, err := net.DialUnix("unixgram", nil, &net.UnixAddr{Name: m.socket})
	if err == nil {
		defer conn.Close()
		_ = conn.SetWriteDeadline(time.Now().Add(notifyTimeout))
		_, err = conn.Write([]byte(state))
	}
	if err != nil {
		s.Log.Warn("cannot notify systemd", "err", err)
	}
}
