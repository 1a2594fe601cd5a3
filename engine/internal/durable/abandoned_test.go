package durable

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestOnlyAbandonedFilesAreRemoved(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{"temp-kith-KILLED.rdb": "x", "temp-kith-NEW.rdb": "", "temp-1234.rdb": "x", "dump.rdb": "x"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	err := Replace(filepath.Join(dir, "other.rdb"), func(file *os.File) error {
		_, err := file.WriteString("x")
		if got, want := RemoveAbandoned(dir), []string{filepath.Join(dir, "temp-kith-KILLED.rdb")}; !slices.Equal(got, want) {
			t.Errorf("removed %q, want %q", got, want)
		}
		return err
	})
	if err != nil {
		t.Errorf("the save that was under way failed: %v", err)
	}
}
