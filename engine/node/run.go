package node

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/kithdb/kith/engine/internal/conf"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
	"github.com/kithdb/kith/engine/node/internal/service"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// daemonPIDFile is where scripts that were written for Redis look for a daemon that names no pidfile.
const daemonPIDFile = "/var/run/redis.pid"

// Run gives the whole process to a node, and returns when that has stopped. args are as in [Config].
// Unlike [Start] it answers signals, tunes gopher-lua and GOMAXPROCS, and obeys supervised and daemonize.
// For the last it starts the program again with the same command line, which must lead straight back to Run.
func Run(args []string) error {
	// As with Redis, neither a closed terminal nor a closed log pipe may cost the data.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
	lua51.ShortenArrays()

	parent := service.FindParent()
	directives, err := readDirectives(parent, args)
	if err != nil {
		return parent.Report(err)
	}
	values, err := settings.FromDirectives(directives, conf.File(args))
	if err != nil {
		return parent.Report(err)
	}
	manager := service.FindManager(values.Supervised)
	if values.Daemonize && manager == nil && parent == nil {
		return service.Daemonize(directives)
	}
	if parent != nil && values.PIDFile == "" {
		values.PIDFile = daemonPIDFile
	}

	// Caught before the node starts, so that whoever sees it answer can already stop it cleanly.
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT)
	defer signal.Stop(signals)

	n, err := start(values, Config{ownsProcess: true}, manager.Watch)
	if parent.Report(err) != nil {
		return err
	}
	if values.Supervised == settings.Systemd && manager == nil {
		n.server.Log.Warn("supervised is systemd, but NOTIFY_SOCKET is not set; give the unit Type=notify")
	}
	if err = n.obey(signals); err != nil && parent != nil {
		n.server.Log.Error("stopped by a failure", "err", err) // A daemon has no standard error.
	}
	return err
}

func readDirectives(parent *service.Parent, args []string) ([]conf.Directive, error) {
	if parent != nil {
		return parent.Directives()
	}
	return conf.Read(args, os.Stdin)
}

func (n *Node) obey(signals chan os.Signal) error {
	for {
		select {
		case <-n.Done():
			return n.Close()
		case received := <-signals:
			signal.Stop(signals) // A second signal ends the process at once.
			n.server.Log.Info("stopping on a signal", "signal", received)
			if n.shutdown(optionsFor(received, n.server.Settings.Load())) != nil {
				// The log says why. The data is safer in memory than nowhere, so carry on.
				signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT)
			}
		}
	}
}

func optionsFor(received os.Signal, values *settings.Values) command.ShutdownOptions {
	mode := values.ShutdownOnSIGTERM
	if received == syscall.SIGINT {
		mode = values.ShutdownOnSIGINT
	}
	return command.ShutdownOptions{
		Save: mode&settings.ShutdownSave != 0, NoSave: mode&settings.ShutdownNoSave != 0,
		Now: mode&settings.ShutdownNow != 0, Force: mode&settings.ShutdownForce != 0,
	}
}
