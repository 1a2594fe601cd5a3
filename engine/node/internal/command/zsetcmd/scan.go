package zsetcmd

import (
	"math"
	"strconv"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

const errNoValues command.Error = "ERR NOVALUES option can only be used in HSCAN"

func scan(c *command.Call) error {
	cursor, err := command.Cursor(c.Args[2])
	if err != nil {
		return err
	}
	z, err := Read(c, c.Args[1])
	if err != nil {
		return err
	}
	if z.Len() == 0 {
		c.ReplyScan(0, 0)
		return nil
	}
	withScores := true
	options, err := command.ParseScanOptions(c.Args[3:], func(rest resp.Request) (int, error) {
		switch {
		case command.Is(rest[0], "noscores"):
			withScores = false
			return 1, nil
		case command.Is(rest[0], "novalues"):
			return 0, errNoValues
		}
		return 0, nil
	})
	if err != nil {
		return err
	}

	written := 0
	cursor = z.Scan(cursor, options.Count, func(member []byte, score float64) {
		if !options.Matches(member) {
			return
		}
		c.Reply.Bulk(member)
		written++
		if withScores {
			writeScannedScore(c.Reply, score, z.Packed())
			written++
		}
	})
	c.ReplyScan(cursor, written)
	return nil
}

// writeScannedScore follows Redis, whose scan of a large set prints 17 digits instead of the fewest.
func writeScannedScore(w *resp.Writer, score float64, packed bool) {
	if packed || math.IsInf(score, 0) {
		w.BulkFloat(score)
		return
	}
	var buf [32]byte
	w.Bulk(strconv.AppendFloat(buf[:0], score, 'g', 17, 64))
}
