package node

import (
	"context"
	"strings"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/internal/cluster"
)

// pushTopology tells the subscribers of [engine.TopologyChannel] about changes. It compares views beside
// the bus loop, so a burst of changes makes few messages.
func pushTopology(server *command.Server) {
	told, latest := server.View(), make(chan *cluster.View, 1)
	server.OnView(func(view *cluster.View) {
		select {
		case <-latest:
		default:
		}
		latest <- view // Nobody else sends, so there is room.
	})
	channel := []byte(engine.TopologyChannel)
	server.Go(func(ctx context.Context) {
		for {
			select {
			case <-ctx.Done():
				return
			case view := <-latest:
				if server.Hub.CountSubscribers(pubsub.Channel, channel) > 0 {
					announce(&server.Hub, channel, view.ChangedSlots(told))
				}
				told = view
			}
		}
	})
}

func announce(hub *pubsub.Hub, channel []byte, changed []cluster.Range) {
	words := make([]string, len(changed))
	for i, r := range changed {
		words[i] = r.String()
	}
	if len(words) > 0 {
		hub.Announce(channel, []byte(strings.Join(words, " ")))
	}
}
