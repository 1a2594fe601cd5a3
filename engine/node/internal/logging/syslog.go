package logging

import (
	"bytes"
	"log/slog"
	"log/syslog"
	"sync"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A syslogger passes records to syslog. It connects when it has one, so that a syslog which starts
// after the node, or is absent, costs only its own copy of the log.
type syslogger struct {
	network, address string // Empty for the machine's own.
	values           *settings.Values

	mu  sync.Mutex
	out *syslog.Writer
}

func (s *syslogger) handler(level slog.Leveler) slog.Handler {
	withoutTime := func(groups []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey && len(groups) == 0 {
			return slog.Attr{} // Syslog adds its own.
		}
		return a
	}
	return slog.NewTextHandler(s, &slog.HandlerOptions{Level: level, ReplaceAttr: withoutTime})
}

// Write takes a record that starts with its level.
func (s *syslogger) Write(record []byte) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.out == nil {
		if s.out, err = syslog.Dial(s.network, s.address, facility(s.values.SyslogFacility), s.values.SyslogIdent); err != nil {
			return 0, err
		}
	}
	level, rest, _ := bytes.Cut(record, []byte(" "))
	send := s.out.Info
	switch string(level) {
	case "level=INFO":
		send = s.out.Notice
	case "level=WARN":
		send = s.out.Warning
	case "level=ERROR":
		send = s.out.Err
	}
	return len(record), send(string(rest))
}

func facility(f settings.Facility) syslog.Priority {
	if f == settings.FacilityUser {
		return syslog.LOG_USER
	}
	return syslog.LOG_LOCAL0 + syslog.Priority(f-1)*(syslog.LOG_LOCAL1-syslog.LOG_LOCAL0)
}
