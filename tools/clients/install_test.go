package clients

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"testing"
)

// need skips the test if something could not be had. Under CI it fails the test instead.
func need(t *testing.T, err error) {
	t.Helper()
	if err != nil && os.Getenv("CI") == "" {
		t.Skip(err)
	}
	must(t, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// nodeCommand prepares a script that may import the packages of package.json.
func nodeCommand(t *testing.T, script string, args ...string) *exec.Cmd {
	t.Helper()
	_, err := os.Stat(script) // The go command then knows that the result depends on it.
	must(t, err)
	need(t, installNodeModules())
	return exec.CommandContext(t.Context(), "node", append([]string{script}, args...)...)
}

var installNodeModules = sync.OnceValue(func() error {
	const lockFile, installedFrom = "package-lock.json", "node_modules/.installed-from.json"
	if _, err := exec.LookPath("node"); err != nil {
		return fmt.Errorf("this test needs Node.js: %w", err)
	}
	dir, err := os.Open(".")
	if err != nil {
		return err
	}
	defer dir.Close()
	if err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX); err != nil { // Against another run of these tests.
		return err
	}
	wanted, err := os.ReadFile(lockFile)
	if installed, _ := os.ReadFile(installedFrom); err != nil || bytes.Equal(installed, wanted) {
		return err
	}
	if out, err := exec.CommandContext(context.Background(), "npm", "ci").CombinedOutput(); err != nil {
		return fmt.Errorf("cannot install the packages of %s with npm ci: %w\n%s", lockFile, err, out)
	}
	return os.WriteFile(installedFrom, wanted, 0o644)
})
