package servercmd

import (
	"math/rand/v2"
	"strings"

	"github.com/kithdb/kith/engine/internal/version"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// lolwut draws a rumour spreading, as gossip does on the bus: a column for each node and a row for each
// round, in which everyone who knows tells one other at random. Its argument is the number of nodes.
func lolwut(c *command.Call) error {
	const mostNodes = 200
	args, nodes := c.Args[1:], int64(60)
	if len(args) > 1 && command.Is(args[0], "version") { // There has only been one.
		if _, err := command.Int(args[1]); err != nil {
			return err
		}
		args = args[2:]
	}
	if len(args) > 0 {
		asked, err := command.Int(args[0])
		if err != nil {
			return err
		}
		nodes = min(max(asked, 1), mostNodes)
	}

	var picture strings.Builder
	row := []byte(strings.Repeat(".", int(nodes)))
	row[rand.IntN(len(row))] = 'o'
	for knowing := 1; ; {
		picture.WriteString(string(row) + "\n")
		if knowing == len(row) {
			break
		}
		row = []byte(strings.ReplaceAll(string(row), "o", "|"))
		for range knowing {
			if told := rand.IntN(len(row)); row[told] == '.' {
				row[told] = 'o'
				knowing++
			}
		}
	}
	picture.WriteString("\nWord gets around. Kith " + version.Kith + ", speaking as Redis ver. " + version.Redis + "\n")
	c.Reply.Verbatim(picture.String())
	return nil
}
