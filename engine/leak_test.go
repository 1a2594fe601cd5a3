package engine_test

import (
	"os"
	"testing"

	"go.uber.org/goleak"
)

func TestStoppedServerLeavesNothingBehind(t *testing.T) {
	descriptors := func() int {
		entries, err := os.ReadDir("/dev/fd")
		if err != nil {
			t.Fatal(err)
		}
		return len(entries)
	}
	use := func(t *testing.T) {
		overEachTransport(t, func(t *testing.T, over transport) {
			server, address := over.serve(t, toy)
			transport{}.connect(t, address) // With TLS, this one stays in its handshake.
			over.connect(t, address).send("FILL 20000000\r\n")
			await(t, "output is queued", func() bool { return server.Stats().BytesOut > 0 })
		})
	}
	t.Run("to start Go's own poller", use)

	// gnet enrols sockets on a pool of goroutines that belongs to the process.
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent(), goleak.IgnoreAnyFunction("github.com/panjf2000/ants/v2.(*goWorker).run.func1"))
	before := descriptors()
	t.Run("again", use)
	await(t, "descriptors are closed", func() bool { return descriptors() <= before })
}
