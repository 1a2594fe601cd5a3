package aof

import (
	"context"
	"io"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// Replay applies the commands of one file, and returns how much of it is whole.
func Replay(ctx context.Context, server *command.Server, file io.Reader) (whole int64, err error) {
	r := newReader(server)
	err = r.replay(ctx, file, func(int64) {})
	return r.whole, err
}
