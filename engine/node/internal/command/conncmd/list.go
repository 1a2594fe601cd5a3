package conncmd

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/node/internal/command"
)

func clientInfo(c *command.Call) error {
	c.Reply.Verbatim(Line(c, c.Client) + "\n")
	return nil
}

// Line describes a client of the caller's loop as CLIENT LIST does.
func Line(c *command.Call, cl *command.Client) string {
	var line strings.Builder
	describe(&line, &candidate{cl, c.Describe(cl)})
	return strings.TrimSuffix(line.String(), "\n")
}

func clientList(c *command.Call) error {
	f := filter{call: c, errID: "ERR Invalid client ID", leastID: math.MinInt64}
	if err := f.parse(c.Args[2:]); err != nil {
		return err
	}
	var lines strings.Builder
	for cl := range f.matches {
		describe(&lines, cl)
	}
	c.Reply.Verbatim(lines.String())
	return nil
}

// describe has the fields of Redis, since clients look for them by name. Those of buffers that a
// connection of Kith does not have are zero: it borrows its loop's, and keeps only what must wait.
func describe(w *strings.Builder, cl *candidate) {
	events, lastCommand, protocol, loop := "r", "NULL", 2, 0
	if cl.OutputBytes > 0 {
		events = "rw"
	}
	if cl.LastCommand != nil {
		lastCommand = cl.LastCommand.Name
	}
	if cl.RESP3 {
		protocol = 3
	}
	if cl.Conn != nil {
		loop = cl.Conn.Loop()
	}
	const chunkBytes = 64 << 10
	fmt.Fprintf(w, "id=%d addr=%s laddr=%s fd=%d name=%s age=%d idle=%d flags=%s db=%d ",
		cl.ID, cl.Addr, cl.LocalAddr, cl.Descriptor, cl.Name, cl.Age/time.Second, cl.Idle/time.Second, cl.Flags, cl.DB)
	fmt.Fprintf(w, "sub=%d psub=%d ssub=%d multi=%d watch=%d ", cl.Channels, cl.Patterns, cl.ShardChannels, cl.Queued, cl.Watched)
	fmt.Fprintf(w, "qbuf=%d qbuf-free=0 argv-mem=0 multi-mem=%d obl=0 oll=%d omem=%d tot-mem=%d events=%s ",
		cl.InputBytes, cl.TransactionBytes, (cl.OutputBytes+chunkBytes-1)/chunkBytes, cl.OutputBytes, cl.Bytes(), events)
	fmt.Fprintf(w, "cmd=%s user=%s redir=%d resp=%d lib-name=%s lib-ver=%s io-thread=%d tot-cmds=%d\n",
		lastCommand, cmp.Or(cl.user(), "(superuser)"), redirectionOf(cl.Client), protocol, cl.LibraryName, cl.LibraryVersion, loop, cl.Commands)
}

func clientKill(c *command.Call) error {
	f := filter{call: c, errID: "ERR client-id should be greater than 0", leastID: 1, skipMe: true}
	byAddress := len(c.Args) == 3 // The older form.
	if byAddress {
		f.skipMe, f.conditions = false, []condition{func(cl *candidate) bool { return cl.Addr == string(c.Args[2]) }}
	} else if err := f.parse(c.Args[2:]); err != nil {
		return err
	}
	var killed int64
	for cl := range f.matches {
		c.Kill(cl.Client)
		killed++
	}
	switch {
	case !byAddress:
		c.Reply.Int(killed)
	case killed == 0:
		return command.Error("ERR No such client")
	default:
		c.Reply.OK()
	}
	return nil
}
