//go:build chaos && linux

package chaos

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9/logging"

	"github.com/kithdb/kith/internal/testbed"
)

var (
	duration = flag.Duration("duration", 45*time.Second, "how long each test goes on making faults")
	seed     = flag.Uint64("seed", rand.Uint64(), "chooses the faults, though not their timing")
	inside   = flag.Bool("inside", false, "set by the tests, once they are in their own namespaces")
)

func TestMain(m *testing.M) {
	if flag.Parse(); *inside {
		fmt.Println("seed", *seed)
		logging.Disable() // Every failed dial would be a line.
		os.Exit(m.Run())
	}
	if err := runInside(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// runInside starts the tests again where no address, rule or mount of theirs can touch the machine's.
func runInside() error {
	if _, err := testbed.Kith.Program("server"); err != nil { // Its modules cannot be fetched from there.
		return err
	}
	cmd := exec.Command(os.Args[0], append(os.Args[1:], "-inside")...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		Pdeathsig:   syscall.SIGKILL,
	}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("cannot make user, network and mount namespaces: %w", err)
	}
	return cmd.Wait()
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(*seed, 0)) }

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// repeat calls round until the test's time is up, and returns how often.
func repeat(t *testing.T, round func()) (rounds int) {
	for end := time.Now().Add(*duration); time.Now().Before(end) && !t.Failed(); rounds++ {
		round()
	}
	return rounds
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// do sends a command, given as words, that must succeed.
func do(t *testing.T, s *testbed.Server, format string, args ...any) string {
	t.Helper()
	text, err := s.Text(strings.Fields(fmt.Sprintf(format, args...))...)
	must(t, err)
	return text
}

// shell runs a program, given as words.
func shell(t *testing.T, format string, args ...any) {
	t.Helper()
	words := strings.Fields(fmt.Sprintf(format, args...))
	out, err := exec.Command(words[0], words[1:]...).CombinedOutput()
	if errors.Is(err, exec.ErrNotFound) {
		t.Fatalf("%v; install iproute2 and nftables", err)
	} else if err != nil {
		t.Fatalf("%s: %v\n%s", words, err, out)
	}
}
