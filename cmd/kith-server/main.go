// Kith-server runs one Kith node. It takes the place of redis-server, and its command line.
package main

import (
	"fmt"
	"os"

	"github.com/kithdb/kith/cmd/internal/about"
	"github.com/kithdb/kith/engine/node"
)

const usage = `Usage: kith-server [redis.conf] [-] [--setting value ...]
       kith-server --help | --version

Settings come from the file, then from standard input if "-" is given, then from
the command line; the last one wins. docs/configuration.md lists them all.

Examples:
  kith-server
  kith-server /etc/redis/redis.conf --loglevel verbose
  kith-server --port 7000 --bind 127.0.0.1 --dir node-7000 --cluster-enabled yes
  echo 'maxmemory 1gb' | kith-server -
`

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "kith:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) > 0 {
		switch args[0] {
		case "-h", "--help":
			fmt.Print(usage)
			return nil
		case "-v", "--version":
			fmt.Println(about.Version("server"))
			return nil
		}
	}
	if os.Getenv("GOGC") == "" {
		paceCollector(0)
	}
	return node.Run(args)
}
