package servercmd

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/kithdb/kith/engine/node/internal/command"
)

var sections = []struct {
	title string
	write func(*report)
}{
	{"Server", serverSection},
	{"Clients", clientsSection},
	{"Memory", memorySection},
	{"Persistence", persistenceSection},
	{"Stats", statsSection},
	{"Replication", replicationSection},
	{"CPU", cpuSection},
	{"Cluster", clusterSection},
	{"Keyspace", keyspaceSection},
}

func info(c *command.Call) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(c.Args[1:], func(arg []byte) bool { return command.Is(arg, name) })
	}
	all := len(c.Args) == 1 || asked("default") || asked("all") || asked("everything")
	r := &report{Call: c, stats: c.Stats()}
	for _, section := range sections {
		if all || asked(strings.ToLower(section.title)) {
			if r.out.Len() > 0 {
				r.out.WriteString("\r\n")
			}
			r.out.WriteString("# " + section.title + "\r\n")
			section.write(r)
		}
	}
	c.Reply.Verbatim(r.out.String())
	return nil
}

// A report is an answer to INFO in the making.
type report struct {
	*command.Call
	stats command.Stats
	out   strings.Builder
}

// text blanks control characters, so that a file's name cannot forge a line.
func (r *report) text(name, value string) {
	value = strings.Map(func(char rune) rune {
		if unicode.IsControl(char) {
			return ' '
		}
		return char
	}, value)
	r.out.WriteString(name + ":" + value + "\r\n")
}

func (r *report) number(name string, n int64) { r.text(name, strconv.FormatInt(n, 10)) }

func (r *report) flag(name string, on bool) {
	if on {
		r.text(name, "1")
	} else {
		r.text(name, "0")
	}
}

// size writes a count of bytes, and then the same for people.
func (r *report) size(name string, bytes int64) {
	r.number(name, bytes)
	human, scaled := fmt.Sprintf("%dB", bytes), float64(bytes)
	for _, unit := range "KMGTP" {
		if scaled /= 1024; scaled >= 1 {
			human = fmt.Sprintf("%.2f%c", scaled, unit)
		}
	}
	r.text(name+"_human", human)
}
