package repl

import (
	"context"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// FeedNowhere has s produce its stream, and reads that as a replica's feed does, but sends nothing.
func FeedNowhere(s *command.Server) {
	var b backlog
	b.forget()
	b.setSize(s.Settings.Load().ReplBacklogSize, 0)
	r := b.newReader(0, func() {})
	s.Exclusively(func(c *command.Call) { b.produce(c, true) })
	s.Go(func(ctx context.Context) {
		for data, err := r.next(ctx, 0); err == nil; {
			data, err = r.next(ctx, len(data))
		}
	})
}
