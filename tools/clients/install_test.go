package clients

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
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
	source, err := os.ReadFile(script)
	must(t, err)
	modules, err := installNodeModules()
	need(t, err)
	// Node.js looks for packages beside the script.
	dir := t.TempDir()
	script = filepath.Join(dir, "main.mjs")
	must(t, errors.Join(os.WriteFile(script, source, 0o644), os.Symlink(modules, filepath.Join(dir, "node_modules"))))
	return exec.CommandContext(t.Context(), "node", append([]string{script}, args...)...)
}

// installNodeModules returns the packages of the lock file, which it keeps in the user's cache.
var installNodeModules = sync.OnceValues(func() (string, error) {
	if _, err := exec.LookPath("node"); err != nil {
		return "", fmt.Errorf("this test needs Node.js: %w", err)
	}
	lock, lockErr := os.ReadFile("package-lock.json")
	cache, cacheErr := os.UserCacheDir()
	if err := errors.Join(lockErr, cacheErr); err != nil {
		return "", err
	}
	modules := filepath.Join(cache, "kith-clients", fmt.Sprintf("%.8x", sha256.Sum256(lock)), "node_modules")
	if _, err := os.Stat(modules); err == nil {
		return modules, nil
	}
	err := npmInstall(modules)
	if _, absent := os.Stat(modules); absent == nil { // Another run of these tests may have been first.
		return modules, nil
	}
	return "", err
})

// npmInstall works beside the destination and renames the result, so that it is whole or absent.
func npmInstall(modules string) error {
	if err := os.MkdirAll(filepath.Dir(modules), 0o755); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(modules), "partial-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	for _, name := range []string{"package.json", "package-lock.json", ".npmrc"} {
		text, err := os.ReadFile(name)
		if err := errors.Join(err, os.WriteFile(filepath.Join(scratch, name), text, 0o644)); err != nil {
			return err
		}
	}
	npm := exec.CommandContext(context.Background(), "npm", "ci")
	npm.Dir = scratch
	if out, err := npm.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot install the packages of package-lock.json with npm ci: %w\n%s", err, out)
	}
	return os.Rename(filepath.Join(scratch, "node_modules"), modules)
}
