package proxy

import (
	"strconv"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
)

// A cursor of SCAN is a node's own cursor above the position of its shard in the map. That leaves
// the node 53 bits, which is all that Kith uses, and far more than Redis and Valkey do.
const shardBits = 11

func (s *session) scan(command *commands.Command, request resp.Request) error {
	cursor, err := strconv.ParseUint(string(request[1]), 10, 64)
	shards := s.topology.Map().Shards()
	switch {
	case err != nil:
		return errorf("invalid cursor")
	case len(shards) == 0:
		return errNoMap
	case len(shards) > 1<<shardBits:
		return errorf("'scan' cannot be proxied to more than %d shards", 1<<shardBits)
	}
	position := min(cursor%(1<<shardBits), uint64(len(shards)-1)) // There may be fewer shards than when the scan began.
	g := s.gather(1, func(w *resp.Writer, g *gathering) {
		page := g.elements()[0]
		if len(page) != 2 {
			return
		}
		next, err := strconv.ParseUint(string(resp.Text(page[0])), 10, 64-shardBits)
		if err != nil {
			return
		}
		if next == 0 {
			position = (position + 1) % uint64(len(shards))
		}
		w.Array(2)
		w.Bulk(strconv.AppendUint(nil, next<<shardBits|position, 10))
		w.Raw(page[1])
	})
	request = append(resp.Request{request[0], strconv.AppendUint(nil, cursor>>shardBits, 10)}, request[2:]...)
	s.sendToShard(&shards[position], command, request, g.part(0))
	s.waitForCalls()
	return nil
}
