package debugcmd

import (
	"fmt"
	"math"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/keycmd"
	"github.com/kithdb/kith/engine/node/internal/dump"
)

// withArgument wraps an action that takes exactly one.
func withArgument(run func(c *command.Call, arg []byte) error) command.Handler {
	return func(c *command.Call) error {
		if len(c.Args) != 3 {
			return errUsage(c)
		}
		return run(c, c.Args[2])
	}
}

func errUsage(c *command.Call) error {
	return command.Errorf("unknown subcommand or wrong number of arguments for '%s'. Try DEBUG HELP.", command.Quoted(c.Args[1]))
}

// sleep holds up every command. The bus carries on, so the node does not look dead.
func sleep(c *command.Call, arg []byte) error {
	seconds, err := command.Float(arg)
	if err != nil {
		return err
	}
	time.Sleep(time.Duration(min(max(seconds, 0), math.MaxInt32) * float64(time.Second)))
	c.Reply.OK()
	return nil
}

func setActiveExpire(c *command.Call, arg []byte) error {
	on, err := command.Int(arg)
	if err != nil {
		return err
	}
	c.Server.SetActiveExpiry(on != 0)
	c.Reply.OK()
	return nil
}

// object gives no address, because records move.
func object(c *command.Call, key []byte) error {
	const payloadFraming = 1 + 2 + 8 // The type, the version and the checksum.
	e := c.Store.Find(c.DB(), c.Server.Store.Key(key))
	if !e.Exists() {
		return command.ErrNoSuchKey
	}
	payload, err := dump.Payload(e.Value(), c.Settings)
	if err != nil {
		return err
	}
	usage := fmt.Sprint("lru_seconds_idle:", e.IdleSeconds())
	if c.Settings.MaxMemoryPolicy.LFU() {
		usage = fmt.Sprint("lfu_freq:", e.Frequency())
	}
	c.Reply.Status(fmt.Sprintf("Value at:0x0 refcount:1 encoding:%s serializedlength:%d %s", keycmd.Encoding(e), len(payload)-payloadFraming, usage))
	return nil
}
