package clients

import (
	"context"
	"os"
	"os/exec"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func ioRedis(ctx context.Context, t *testing.T, on target) {
	runScript(ctx, t, on, nodeCommand(t, "ioredis.js"))
}

func redisPy(ctx context.Context, t *testing.T, on target) {
	const script = "redis_py.py"
	_, err := os.Stat(script) // The go command then knows that the result depends on it.
	must(t, err)
	_, err = exec.LookPath("python3")
	need(t, err)
	cmd, err := testbed.Product("redis-py").Command(ctx, "python", script)
	need(t, err)
	runScript(ctx, t, on, cmd)
}
