package reactor

import (
	"log/slog"
	"testing"

	"github.com/panjf2000/gnet/v2/pkg/pool/goroutine"
	"golang.org/x/sys/unix"
)

func TestAnOwnedPoolIsOpenOnlyForEnrolments(t *testing.T) {
	OwnPool()
	p := ownedPool.Load()
	defer func() {
		p.hold() // For good, so that later tests find it open.
		ownedPool.Store(nil)
	}()
	r, err := Start(1, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	defer r.Stop()

	for range 3 {
		if p.closeIfUnused(); !goroutine.DefaultWorkerPool.IsClosed() {
			t.Fatal("the unused pool is open")
		}
		ours, theirs, err := socketPair()
		if err != nil {
			t.Fatal(err)
		}
		defer unix.Close(ours)
		if err := r.Loops()[0].enroll(theirs, nil); err != nil {
			t.Fatal(err)
		}
	}
	p.hold()
	if p.closeIfUnused(); goroutine.DefaultWorkerPool.IsClosed() {
		t.Error("the pool was closed during an enrolment")
	}
}
