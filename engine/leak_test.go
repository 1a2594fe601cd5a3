package engine_test

import (
	"testing"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/nodetest"
	"github.com/kithdb/kith/internal/testbed"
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

		node := nodetest.StartCluster(t, 1)[0]
		awaitMap(t, follow(t, &engine.Topology{Seeds: []string{node.Addr()}}).Map, "0-16383 "+node.Addr())
	})
}
