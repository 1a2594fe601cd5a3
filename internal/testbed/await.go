package testbed

import (
	"context"
	"fmt"
	"time"
)

// Await calls check until it returns nil. It gives up with check's last error when ctx ends or
// after [Patience]. It polls quickly at first and then backs off, to leave the cores to the servers.
func Await(ctx context.Context, check func() error) error {
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		err := check()
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", ctx.Err(), err)
		case <-time.After(pause):
		}
	}
}
