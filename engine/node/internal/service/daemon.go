// Package service fits a node's process to whatever started it: a script that wants a daemon, or systemd.
package service

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"github.com/kithdb/kith/engine/internal/conf"
)

// Go cannot fork, so a daemon is the same program started again. It knows itself by a variable, reads
// its configuration from standard input, and tells its parent through a pipe how starting went.
const (
	daemonVariable   = "KITH_DAEMON"
	reportDescriptor = 3
	started          = "started"
)

// Daemonize starts this program again in a session of its own, and returns once that has opened its
// ports or failed. It hands over what it has read, as a pipe cannot be read twice.
func Daemonize(directives []conf.Directive) error {
	daemon, report, err := spawn(directives)
	if err != nil {
		return fmt.Errorf("cannot daemonize: %w", err)
	}
	defer report.Close()
	outcome, _ := io.ReadAll(report)
	if string(outcome) == started {
		return daemon.Process.Release()
	}
	if err := daemon.Wait(); len(outcome) == 0 {
		return errors.Join(errors.New("the daemon ended before it had started"), err)
	}
	return errors.New(string(outcome))
}

func spawn(directives []conf.Directive) (daemon *exec.Cmd, report *os.File, err error) {
	var input bytes.Buffer
	if err := gob.NewEncoder(&input).Encode(directives); err != nil {
		return nil, nil, err
	}
	program, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	report, reportEnd, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	defer reportEnd.Close()
	daemon = &exec.Cmd{
		Path: program, Args: os.Args, Env: append(os.Environ(), daemonVariable+"=1"),
		Stdin: &input, ExtraFiles: []*os.File{reportEnd}, SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := daemon.Start(); err != nil {
		return nil, nil, errors.Join(err, report.Close())
	}
	return daemon, report, nil
}

// A Parent is the process that is waiting in [Daemonize] for this one.
type Parent struct{ report *os.File }

// FindParent returns nil unless this process is a daemon.
func FindParent() *Parent {
	if os.Getenv(daemonVariable) == "" {
		return nil
	}
	return &Parent{os.NewFile(reportDescriptor, "report")}
}

// Directives returns the configuration that the parent has read.
func (*Parent) Directives() (directives []conf.Directive, err error) {
	if err := gob.NewDecoder(os.Stdin).Decode(&directives); err != nil {
		return nil, fmt.Errorf("%s is set, but no parent sent a configuration: %w", daemonVariable, err)
	}
	return directives, nil
}

// Report lets the parent, if there is one, end with this failure or none. It returns the failure.
func (p *Parent) Report(failure error) error {
	if p == nil {
		return failure
	}
	outcome := started
	if failure != nil {
		outcome = failure.Error()
	}
	_, _ = p.report.WriteString(outcome) // If the parent is gone, nobody is waiting for it.
	_ = p.report.Close()
	return failure
}
