package engine_test

import (
	"testing"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/tools/testbed"
)

func TestStoppedServerLeavesNothingBehind(t *testing.T) {
	testbed.LeavesNothing(t, func(t *testing.T) {
		overEachTransport(t, func(t *testing.T, over transport) {
			server, address := over.serve(t, toy)
			transport{}.connect(t, address) // With TLS, this one stays in its handshake.
			over.connect(t, address).send("FILL 20000000\r\n")
			await(t, "output is queued", func() bool { return server.Stats().BytesOut > 0 })

			_, front := transport{}.serve(t, relay(engine.UpstreamConfig{Address: address, TLSConfig: over.config}))
			testbed.Connect(t, front).Want(`"a"`, "ECHO", "a")
		})
	})
}
