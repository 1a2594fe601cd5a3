package proxy

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// oldestVersion is what clients are told until a node has given its own: the oldest that the proxy serves.
const oldestVersion = "7.0.0"

// withVersion answers with what write makes of the cluster's version, by which clients choose commands.
// It asks a node if none has told it yet, or if fresh is set.
func (s *session) withVersion(fresh bool, write func(w *resp.Writer, version string)) {
	if known := s.version.Load(); known != nil && !fresh {
		write(s.conn.Reply(), *known)
		return
	}
	reply, w := s.conn.Defer(), resp.Writer{RESP3: s.conn.Reply().RESP3}
	c := s.newCall(anySlot, engine.ReceiverFunc(func(info []byte, _ error) {
		version := oldestVersion
		if _, rest, found := strings.Cut(string(resp.Text(info)), "\nredis_version:"); found {
			version, _, _ = strings.Cut(rest, "\r")
			version = printable(version)
			s.version.Store(&version)
		} else if known := s.version.Load(); known != nil {
			version = *known
		}
		write(&w, version)
		reply.Receive(w.Bytes(), nil)
	}))
	c.request, c.readOnly = resp.AppendRequest(c.request, "INFO", "server"), true
	s.submit(c)
}

func (s *session) info(_ *commands.Command, request resp.Request) error {
	asked := request[1:].Clone()
	wanted := func(section string) bool {
		return len(asked) == 0 || slices.ContainsFunc(asked, func(arg []byte) bool {
			return is(arg, section) || is(arg, "all") || is(arg, "default") || is(arg, "everything")
		})
	}
	s.withVersion(wanted("Server"), func(w *resp.Writer, version string) {
		var sections []string
		lines := s.describe(version)
		for _, title := range []string{"Server", "Clients", "Persistence", "Stats", "Replication", "Cluster", "Proxy"} {
			if wanted(title) {
				sections = append(sections, "# "+title+"\r\n"+strings.Join(lines[title], "\r\n")+"\r\n")
			}
		}
		w.Verbatim(strings.Join(sections, "\r\n"))
	})
	return nil
}

// describe returns the lines of INFO, by section.
func (s *session) describe(version string) map[string][]string {
	lines := map[string][]string{
		"Server": {
			"redis_version:" + version, "server_name:kith-proxy", "kith_version:" + engine.Version, "redis_mode:standalone",
			fmt.Sprint("process_id:", os.Getpid()), fmt.Sprint("tcp_port:", s.conn.LocalAddr().Port()),
		},
		// Clients check these as they connect, to learn what kind of server this is.
		"Persistence": {"loading:0"}, "Replication": {"role:master"}, "Cluster": {"cluster_enabled:0"},
	}
	for _, f := range s.figures() {
		lines[f.section] = append(lines[f.section], fmt.Sprint(f.field, ":", f.read()))
	}
	for i, shard := range s.topology.Map().Shards() {
		lines["Proxy"] = append(lines["Proxy"], fmt.Sprintf("shard%d:primary=%s,replicas=%d", i, printable(shard.Primary.Addr), len(shard.Replicas)))
	}
	return lines
}

// printable keeps what a node has said from forging a field or a line.
func printable(text string) string {
	return strings.Map(func(char rune) rune {
		if unicode.IsControl(char) || char == ',' {
			return ' '
		}
		return char
	}, text)
}
