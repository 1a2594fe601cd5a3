package aof

import (
	"os"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

type healthRecord struct{ err error }

func (h *healthRecord) streamOffset() int64     { return 0 }
func (h *healthRecord) healthChanged(err error) { h.err = err }
func (h *healthRecord) progressed()             {}

func journalOn(t *testing.T, device string, policy settings.FsyncPolicy) (*journal, *healthRecord) {
	t.Helper()
	file, err := os.OpenFile(device, os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no such device:", err)
	}
	t.Cleanup(func() { file.Close() })
	health := new(healthRecord)
	j := newJournal(health)
	j.configure(policy, false)
	j.rearrange(func() { j.current = newPart(file, 0) })
	return j, health
}

// The null device takes every write and fails every sync, so a reply that only waits for the write would leave.
func TestAlwaysAcknowledgesOnlyWhatASyncHasCovered(t *testing.T) {
	j, health := journalOn(t, os.DevNull, settings.FsyncAlways)
	own := j.Append(command.Unit{Commands: []byte("x"), Count: 1})
	if !j.Commit(own) || !j.Commit(0) {
		t.Fatal("the writer or a reader need not wait")
	}
	var verdict error
	j.AfterSync(func(err error) { verdict = err })
	if j.sync() == nil || verdict == nil || !strings.HasPrefix(verdict.Error(), "MISCONF") {
		t.Fatalf("the writer was told %v", verdict)
	}
	if health.err == nil || !j.condition().lost {
		t.Error("the file is still trusted")
	}
	if !j.Commit(own) || j.Commit(0) {
		t.Error("now the writer must still wait, and a reader must not")
	}
}

func TestWhatAFullDiskRefusesIsKeptUpToABound(t *testing.T) {
	j, health := journalOn(t, "/dev/full", settings.FsyncEverySecond)
	j.Commit(j.Append(command.Unit{Commands: make([]byte, 1000), Count: 1}))
	if c := j.condition(); health.err == nil || c.lost || c.bufferBytes < 1000 {
		t.Errorf("below the bound: %+v", c)
	}
	j.current.outgoing = make([]byte, maxRetainedBytes, maxRetainedBytes+1) // Appending as much would be slow.
	j.Commit(j.Append(command.Unit{Commands: []byte("x"), Count: 1}))
	if c := j.condition(); !c.lost || c.bufferBytes != 0 {
		t.Errorf("beyond the bound: %+v", c)
	}
}

func TestAppendingAllocatesNothing(t *testing.T) {
	j, _ := journalOn(t, os.DevNull, settings.FsyncEverySecond)
	unit := command.Unit{Commands: []byte("*1\r\n$4\r\nPING\r\n"), Count: 1}
	if allocations := testing.AllocsPerRun(100, func() { j.Commit(j.Append(unit)) }); allocations != 0 {
		t.Errorf("%v allocations for each write", allocations)
	}
}
