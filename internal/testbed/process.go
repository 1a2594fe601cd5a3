package testbed

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"syscall"
	"time"
)

// Patience is how long the testbed waits for anything. It is generous because it only decides how
// soon a broken test fails, while a short one would fail good tests on a busy machine.
const Patience = 60 * time.Second

// maxOutputBytes is the least that is kept of a process's latest output; at most twice that is held.
const maxOutputBytes = 8 << 20

// A Process is a running or finished child.
type Process struct {
	cmd    *exec.Cmd
	output tail
	done   chan struct{}
	err    error // Set before done is closed.
}

// Spawn starts cmd and collects its output. On Linux the child dies with this process.
func Spawn(cmd *exec.Cmd) (*Process, error) {
	p := &Process{cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	cmd.SysProcAttr = dieWithParent()
	// A data race must end the child at once, or a later kill would hide it.
	cmd.Env = append(cmd.Environ(), "GORACE=halt_on_error=1 atexit_sleep_ms=0")

	started := make(chan error)
	go func() {
		// To Linux the parent is the thread that forked, so keep that thread until the child ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.err = cmd.Wait()
			close(p.done)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return p, nil
}

// PID returns the process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns what the process has written so far, to standard output and error.
func (p *Process) Output() string { return p.output.String() }

// Signal sends sig: for instance SIGSTOP to freeze the process and SIGCONT to let it go on.
func (p *Process) Signal(sig syscall.Signal) error { return p.cmd.Process.Signal(sig) }

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end, and returns an error unless its status is 0.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Stop asks the process to end with SIGTERM, and returns an error unless it does so cleanly.
func (p *Process) Stop() error {
	for _, sig := range []syscall.Signal{syscall.SIGTERM, syscall.SIGCONT} {
		if err := p.Signal(sig); err != nil && !errors.Is(err, os.ErrProcessDone) {
			return err
		}
	}
	select {
	case <-p.done:
		return p.err
	case <-time.After(Patience):
		p.Kill()
		return fmt.Errorf("still running %v after SIGTERM", Patience)
	}
}

// Kill ends the process as a crash would, and waits until it is gone.
func (p *Process) Kill() {
	_ = p.Signal(syscall.SIGKILL) // It fails only if the process has ended already.
	<-p.done
}

// crash returns why the process ended, unless it ended cleanly or by SIGKILL.
func (p *Process) crash() error {
	err := p.Wait()
	if status, ok := p.cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signal() == syscall.SIGKILL {
		return nil
	}
	return err
}

// A tail keeps the end of what is written to it.
type tail struct {
	mu  sync.Mutex
	buf []byte
}

func (t *tail) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.buf = append(t.buf, b...)
	if len(t.buf) > 2*maxOutputBytes {
		t.buf = append(t.buf[:0], t.buf[len(t.buf)-maxOutputBytes:]...)
	}
	return len(b), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.buf)
}
