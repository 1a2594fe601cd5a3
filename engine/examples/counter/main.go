// Counter is the smallest server: one command, which counts its calls.
//
//	go run ./engine/examples/counter 127.0.0.1:6380
//	redis-cli -p 6380 VISIT
package main

import (
	"log"
	"os"
	"sync/atomic"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: counter host:port")
	}
	var visits atomic.Int64 // Handlers on different loops run in parallel.
	var mux engine.ServeMux
	mux.HandleFunc("VISIT", func(c *engine.Conn, _ resp.Request) {
		c.Reply().Int(visits.Add(1))
	})
	log.Fatal(engine.ListenAndServe(os.Args[1], &mux))
}
