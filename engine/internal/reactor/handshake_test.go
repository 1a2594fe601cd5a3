package reactor

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestFullLobbyTurnsOutOnlyWhoHasOverstayedLongest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		room, start := newLobby(2, time.Minute), time.Now()
		gaveWay := make(chan string, 4)
		stay := func(name string) {
			ctx, leave := room.enter(t.Context())
			go func() {
				<-ctx.Done()
				gaveWay <- name
				leave()
			}()
		}
		stay("first")
		time.Sleep(time.Second)
		stay("second")

		stay("third")
		if name, waited := <-gaveWay, time.Since(start); name != "first" || waited != time.Minute {
			t.Errorf("%s gave way after %v, want the first after its minute", name, waited)
		}
		time.Sleep(time.Hour)
		if len(gaveWay) > 0 {
			t.Fatalf("%s gave way to nobody", <-gaveWay)
		}
		stay("fourth")
		if name := <-gaveWay; name != "second" {
			t.Errorf("%s gave way, want the second", name)
		}
	})
}
