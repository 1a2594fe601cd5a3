// Member joins a cluster without taking slots, and prints the slot map whenever it changes.
//
//	go run ./engine/examples/member 127.0.0.1:7100
//	redis-cli -p 7000 CLUSTER MEET 127.0.0.1 7100
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/kithdb/kith/engine"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: member host:port")
	}
	member := &engine.Member{Addr: os.Args[1], File: "member-nodes.conf"}
	go func() { log.Fatal(member.Run(context.Background())) }()
	for {
		slots := member.Map()
		fmt.Println(len(slots.Shards()), "shards")
		for _, shard := range slots.Shards() {
			fmt.Println(" ", shard.Primary.Addr, shard.Slots)
		}
		<-slots.Outdated()
	}
}
