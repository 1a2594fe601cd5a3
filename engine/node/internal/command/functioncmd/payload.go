package functioncmd

import (
	"errors"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/internal/rdb"
)

// dump writes the version that every peer reads, or the cli could not add an older node to the cluster.
func dump(c *command.Call) error {
	w := rdb.NewPayload(rdb.Redis7)
	w.Compress = c.Settings.RDBCompression
	for _, library := range c.Server.Functions.Libraries() {
		w.Library(library.Source)
	}
	c.Reply.Bulk(w.Payload())
	return nil
}

func restore(c *command.Call) error {
	kept, replace := c.Server.Functions.Libraries(), false
	switch policy := c.Args[3:]; {
	case len(policy) > 1:
		return c.BadSubcommand()
	case len(policy) == 0 || command.Is(policy[0], "append"):
	case command.Is(policy[0], "replace"):
		replace = true
	case command.Is(policy[0], "flush"):
		kept = nil
	default:
		return command.Error("ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.")
	}
	incoming, err := decode(c, c.Args[2])
	if err != nil {
		return err
	}
	for _, library := range incoming {
		if kept.Has(library.Name) && !replace {
			return command.Errorf("Library %s already exists", library.Name)
		}
		kept = kept.Without(library.Name)
	}
	for _, library := range incoming {
		if kept, err = kept.With(library); err != nil {
			return err
		}
	}
	c.SetLibraries(kept)
	c.Reply.OK()
	return nil
}

func decode(c *command.Call, payload []byte) (libraries function.Set, err error) {
	r, err := rdb.OpenPayload(payload)
	if err != nil {
		return nil, command.Error("ERR DUMP payload version or checksum are wrong")
	}
	r.MaxString = min(r.MaxString, c.Settings.ProtoMaxBulkLen)
	for record := new(rdb.Record); r.Next(record); {
		if record.Kind != rdb.Library {
			return nil, errors.New("given type is not a function")
		}
		library, err := c.Server.Functions.Compile(record.Text)
		if err == nil {
			libraries, err = libraries.With(library)
		}
		if err != nil {
			return nil, err
		}
	}
	return libraries, r.Err()
}
