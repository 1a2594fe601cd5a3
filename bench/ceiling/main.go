// Ceiling answers SET and GET on Kith's engine without keeping anything. The benchmarks run it to
// show how fast a server could be if its store cost nothing.
package main

import (
	"bytes"
	"flag"
	"log"
	"net"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// value has the size of those that the benchmarks set.
var value = bytes.Repeat([]byte("x"), 32)

func main() {
	host, port := flag.String("bind", "127.0.0.1", "the address to listen on"), flag.String("port", "6379", "the port")
	flag.String("dir", "", "ignored; the testbed passes it to every server")
	flag.String("save", "", "ignored likewise")
	flag.Parse()
	log.Fatal(engine.ListenAndServe(net.JoinHostPort(*host, *port), handler{}))
}

type handler struct{}

func (handler) Open(c *engine.Conn) engine.Session { return session{c.Reply()} }

type session struct{ reply *resp.Writer }

func (s session) Serve(batch []resp.Request) int {
	for _, request := range batch {
		switch string(request[0]) {
		case "SET":
			s.reply.OK()
		case "GET":
			s.reply.Bulk(value)
		default:
			s.reply.Error("ERR the ceiling knows only SET and GET")
		}
	}
	return len(batch)
}

func (session) Close() {}
