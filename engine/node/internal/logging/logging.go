// Package logging builds the logger that the loglevel, logfile and syslog settings describe.
package logging

import (
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

// New returns a logger that writes to logfile, or to standard output if there is none, and whose
// level follows loglevel as it changes. It holds nothing that needs closing.
func New(live *settings.Live) (*slog.Logger, error) {
	var out io.Writer = os.Stdout
	if v := live.Load(); v.LogFile != "" {
		out = appender(v.Path(v.LogFile))
		if _, err := out.Write(nil); err != nil {
			return nil, fmt.Errorf("cannot write the log: %w; fix that or set logfile", err)
		}
	}
	var handler slog.Handler = slog.NewTextHandler(out, &slog.HandlerOptions{Level: leveler{live}})
	if v := live.Load(); v.SyslogEnabled {
		handler = slog.NewMultiHandler(handler, (&syslogger{values: v}).handler(leveler{live}))
	}
	return slog.New(handler), nil
}

type leveler struct{ live *settings.Live }

func (l leveler) Level() slog.Level {
	return [...]slog.Level{
		settings.LogDebug:   math.MinInt,
		settings.LogVerbose: slog.LevelDebug,
		settings.LogNotice:  slog.LevelInfo,
		settings.LogWarning: slog.LevelWarn,
		settings.LogNothing: math.MaxInt,
	}[l.live.Load().LogLevel]
}

// An appender is the path of a file that it opens anew for each record. Log rotation set up for
// Redis counts on that: it renames the file and sends no signal.
type appender string

func (path appender) Write(record []byte) (int, error) {
	f, err := os.OpenFile(string(path), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return 0, err
	}
	n, err := f.Write(record)
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return n, err
}
