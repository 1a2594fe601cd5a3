package judge

import (
	"slices"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// Script returns the commands of an episode, among the witnesses that the rules need.
func Script(steps []workload.Step) []workload.Command {
	var script []workload.Command
	var subscribers []workload.Conn
	for _, c := range slices.Concat(steps...) {
		script = append(script, Witnessed(c)...)
		if c.Conn.Subscribes() && !slices.Contains(subscribers, c.Conn) {
			subscribers = append(subscribers, c.Conn)
		}
	}
	for _, conn := range subscribers {
		script = append(script, workload.Command{Conn: conn, Args: []string{"PING"}}) // Collects the last messages.
	}
	return script
}

// Witnessed surrounds a command that chooses at random with others that show what it could choose.
// They do not depend on its reply, so they work in a pipeline and in a transaction.
func Witnessed(c workload.Command) []workload.Command {
	beside := func(args ...string) workload.Command { return workload.Command{Conn: c.Conn, Args: args} }
	key := c.Arg(1)
	switch c.Name() {
	case "randomkey":
		return []workload.Command{beside("KEYS", "*"), c}
	case "srandmember":
		return []workload.Command{beside("SMEMBERS", key), c}
	case "hrandfield":
		return []workload.Command{beside("HGETALL", key), c}
	case "zrandmember":
		return []workload.Command{beside("ZRANGE", key, "0", "-1", "WITHSCORES"), c}
	case "sort", "sort_ro":
		// Redis refuses to sort if any earlier command has left ERANGE in errno. Reading this cursor
		// clears it, and the count keeps the scan from running.
		return []workload.Command{beside("SCAN", "18446744073709551615", "COUNT", "0"), beside("TYPE", key), c}
	case "spop":
		// Each side pops other members. Once that is checked, both go back to a copy of the set.
		members := beside("SMEMBERS", key)
		for _, spare := range []string{key + ":spare", "{" + key + "}:spare"} {
			if commands.Slot([]byte(spare)) == commands.Slot([]byte(key)) {
				return []workload.Command{beside("COPY", key, spare), members, c, members, beside("RENAME", spare, key)}
			}
		}
		return []workload.Command{members, c, members, beside("DEL", key)}
	}
	return []workload.Command{c}
}
