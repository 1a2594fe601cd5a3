// Differ sends the same seeded commands to two servers, normally Kith and a real Redis or Valkey,
// and compares their replies, their messages and their final contents. It shrinks a failure to a
// few commands and prints them with the command line that replays it.
//
//	go run ./tools/differ -families hashes,sets -keep-going
//	go run ./tools/differ -peer valkey-9 -count 1000000
//	go run ./tools/differ -subject redis-8     # must pass: it shows that the tester is sound
//	go run ./tools/differ -mode proxy          # a cluster behind kith-proxy against one server
//	go run ./tools/differ -copies -peer kith   # a replica and an append-only file against their primary
//
// The commands come from internal/workload/families, and internal/workload/hazard.go keeps out those
// whose outcome is a matter of luck. internal/judge/rules.go says which replies may vary and how.
// The known differences between servers are in deliberate.go, valkey.go and proxy.go.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/kithdb/kith/internal/testbed"
)

type options struct {
	subject, peer testbed.Product
	families      []string
	seed          uint64
	count         int
	protocols     []int
	modes         []mode
	keepGoing     bool
	partial       bool
	copies        bool
}

func main() {
	opts, err := parseOptions(os.Args[1:])
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err == nil {
		err = run(opts, os.Stdout)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "differ:", err)
		os.Exit(1)
	}
}

func parseOptions(args []string) (options, error) {
	opts := options{protocols: []int{2, 3}, modes: []mode{standalone, cluster}}
	flags := flag.NewFlagSet("differ", flag.ContinueOnError)
	flags.StringVar((*string)(&opts.subject), "subject", string(testbed.Kith), "the `server` under test: kith, redis-8 or valkey-9")
	flags.StringVar((*string)(&opts.peer), "peer", string(testbed.Redis8), "the `server` that is taken to be right: redis-8 or valkey-9, or kith with -copies")
	flags.Uint64Var(&opts.seed, "seed", 1, "the seed of the first episode; the others count up from it")
	flags.IntVar(&opts.count, "count", 100_000, "stop after the episode in which this many commands have been compared")
	flags.BoolVar(&opts.keepGoing, "keep-going", false, "carry on after a failure, and report one of each kind")
	flags.BoolVar(&opts.partial, "partial", true, "leave out the commands that the subject lacks, instead of failing")
	flags.BoolVar(&opts.copies, "copies", false, "compare the subject with its replica and its reloaded append-only file, both run by the peer")
	flags.Func("families", "draw only from these `names`, separated by commas (default all)", func(list string) error {
		opts.families = strings.Split(list, ",")
		return nil
	})
	flags.Func("protocol", "speak only this `version` of RESP: 2 or 3 (default both)", func(version string) error {
		if version != "2" && version != "3" {
			return errors.New("it must be 2 or 3")
		}
		opts.protocols = []int{int(version[0] - '0')}
		return nil
	})
	flags.Func("mode", "run only in this `mode`: standalone, cluster, or proxy for three nodes behind kith-proxy (default the first two)", func(name string) error {
		if mode(name) != standalone && mode(name) != cluster && mode(name) != proxied {
			return errors.New("it must be standalone, cluster or proxy")
		}
		opts.modes = []mode{mode(name)}
		return nil
	})
	if err := flags.Parse(args); err != nil {
		return opts, err
	}
	if flags.NArg() > 0 {
		return opts, fmt.Errorf("unexpected argument %q; see -help", flags.Arg(0))
	}
	if opts.copies && opts.modes[0] == proxied {
		return opts, errors.New("a proxy has no copies")
	}
	return opts, nil
}
