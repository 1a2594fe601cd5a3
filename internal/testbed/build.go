package testbed

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// kithPrograms builds each program at most once in a process.
var kithPrograms = map[string]func() (string, error){
	"server": sync.OnceValues(func() (string, error) { return build("cmd/kith-server") }),
	"local":  sync.OnceValues(func() (string, error) { return build("cmd/kith-local") }),
	"proxy":  sync.OnceValues(func() (string, error) { return build("cmd/kith-proxy") }),
}

var buildCeiling = sync.OnceValues(func() (string, error) { return build("bench/ceiling") })

func buildKith(program string) (string, error) {
	once, ok := kithPrograms[program]
	if !ok {
		return "", fmt.Errorf("kith has no program %q", program)
	}
	return once()
}

// build compiles a directory as the running program was compiled: with its tags, and with the race
// detector if it has one. The output has a fixed place in the checkout, so that the go command
// finds it up to date for every test package after the first.
func build(name string) (string, error) {
	ctx := context.Background()
	goMod, err := exec.CommandContext(ctx, "go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("cannot find Kith's source with go env GOMOD: %w", err)
	}
	root := filepath.Dir(strings.TrimSpace(string(goMod)))
	if err := listSources(root); err != nil {
		return "", fmt.Errorf("cannot find Kith's source; run this inside its checkout: %w", err)
	}

	flags := BuildFlags()
	// With an equals sign in it, env would take the program's path for a variable.
	dir := filepath.Join(root, ".cache", "build"+strings.ReplaceAll(strings.Join(flags, ""), "=", "-"))
	if !testing.Testing() { // What is measured is what make build gives. Tests are spared compiling everything again.
		flags, dir = append(flags, "-pgo=cmd/kith-server/traffic.pgo"), dir+"-pgo"
	}
	unlock, err := lockDir(dir)
	if err != nil {
		return "", fmt.Errorf("cannot build %s: %w", name, err)
	}
	defer unlock()

	path := filepath.Join(dir, filepath.Base(name))
	args := append([]string{"build", "-buildvcs=false", "-o", path}, flags...)
	cmd := exec.CommandContext(ctx, "go", append(args, "./"+name)...)
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build %s: %w\n%s", name, err, out)
	}
	return path, nil
}

// listSources reads every source directory. The go command notes what a test reads, so it will
// not reuse a cached pass after the server has changed.
func listSources(root string) error {
	for _, dir := range []string{"cmd", "codec", "engine", "internal"} {
		err := filepath.WalkDir(filepath.Join(root, dir), func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			return err
		}
	}
	return nil
}

// BuildFlags returns the flags of go build that the running program was compiled with, and so has cached.
func BuildFlags() []string {
	var flags []string
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-race" || setting.Key == "-tags" {
				flags = append(flags, setting.Key+"="+setting.Value)
			}
		}
	}
	return flags
}

// lockDir creates dir and waits until no other process holds it.
func lockDir(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX); err != nil {
		f.Close()
		return nil, err
	}
	return func() { f.Close() }, nil
}
