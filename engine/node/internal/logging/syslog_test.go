package logging

import (
	"log/slog"
	"net"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

func TestSyslogMayStartLate(t *testing.T) {
	values, err := settings.Load([]string{"--syslog-facility", "local3", "--syslog-ident", "cache"})
	if err != nil {
		t.Fatal(err)
	}
	socket := filepath.Join(t.TempDir(), "s")
	log := slog.New((&syslogger{network: "unixgram", address: socket, values: values}).handler(slog.LevelInfo))
	log.Info("lost")

	listener, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: socket})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	log.Warn("heard", "key", "a\nb")
	_ = listener.SetReadDeadline(time.Now().Add(time.Minute))
	message := make([]byte, 1024)
	n, err := listener.Read(message)
	// The priority is eight times the facility, 19, plus the severity, 4.
	if want := regexp.MustCompile(`^<156>.* cache\[\d+\]: msg=heard key="a\\nb"\n$`); err != nil || !want.Match(message[:n]) {
		t.Errorf("got %q, %v", message[:n], err)
	}
}
