package reactor

import (
	"errors"
	"io"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func awaitParked(t *testing.T, l *Loop) {
	t.Helper()
	testbed.Eventually(t, func() error {
		if !l.berth.parked.Load() {
			return errors.New("not parked")
		}
		return nil
	})
}

func startParked(t *testing.T) (parker, other *Loop) {
	loops := startLoops(t, 2)
	parker, other = loops[0], loops[1]
	parker.Post(parker.AllowParking)
	awaitParked(t, parker)
	return parker, other
}

func TestAParkedLoopMissesNothing(t *testing.T) {
	loop, _ := startParked(t)
	for range 100 {
		client, server := tcpPair(t)
		err := loop.Adopt(server, &script{do: func(c *Conn) {
			loop.NewTimer(func() { c.Write([]byte("late")); c.Close() }).Reset(0)
		}})
		if err != nil {
			t.Fatal(err)
		}
		awaitParked(t, loop)
		if _, err := client.Write([]byte("?")); err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(client); string(got) != "late" {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}

func TestALoopDoesNotParkBesideABusyOne(t *testing.T) {
	parker, other := startParked(t)
	testbed.Eventually(t, func() error {
		if other.noteBusy(); parker.berth.parked.Load() {
			return errors.New("still parked")
		}
		return nil
	})

	parker.reactor.calmAt.Store(0)
	parker.Post(func() {})
	awaitParked(t, parker)
}
