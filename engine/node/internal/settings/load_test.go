package settings

import (
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"
)

func loadText(t *testing.T, text string, args ...string) (*Values, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("kith.conf", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(append([]string{"kith.conf"}, args...))
}

func mustLoad(t *testing.T, text string, args ...string) *Values {
	t.Helper()
	v, err := loadText(t, text, args...)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestEverySettingAcceptsItsDefaultAndWhatItShows(t *testing.T) {
	names := 0
	for s := range everySetting {
		names += len(s.Names())
		if s.access == fileOnly || s.Name == "dir" { // Not shown at all, or as an absolute path.
			continue
		}
		v := defaults()
		shown := s.Value(v)
		for _, text := range []string{s.initial, shown} {
			if err := v.change(s, text); err != nil || s.Value(v) != shown {
				t.Errorf("%s %q: got %q, %v; want %q", s.Name, text, s.Value(v), err, shown)
			}
		}
	}
	if names != len(byName) {
		t.Errorf("%d names share %d entries of the index", names, len(byName))
	}
}

func TestLoadGivesTypedValues(t *testing.T) {
	v := mustLoad(t, `
port 7000
bind 10.0.0.1 -::* *
MaxMemory 2GB
maxmemory-policy ALLKEYS-lfu
hash-max-ziplist-value 1k
notify-keyspace-events Elg
client-output-buffer-limit pubsub 2mb 1mb 5
save 900 1
save 60 1000
cluster-enabled yes
cluster-node-timeout 2500
`, "--port", "7001")

	want := defaults()
	want.Port = 7001
	want.Bind = []BindAddress{{"10.0.0.1", false, "10.0.0.1"}, {"::", true, "-::*"}, {"0.0.0.0", false, "*"}}
	want.MaxMemory = 2 << 30
	want.MaxMemoryPolicy = AllKeysLFU
	want.HashMaxListpackValue = 1000
	want.NotifyKeyspaceEvents = EventKeyevent | EventList | EventGeneric
	want.ClientOutputBufferLimit.PubSub = OutputLimit{2 << 20, 1 << 20, 5 * time.Second}
	want.Save = []SaveRule{{15 * time.Minute, 1}, {time.Minute, 1000}}
	want.ClusterEnabled, want.Databases = true, 1
	want.ClusterNodeTimeout = 2500 * time.Millisecond
	want.IOThreads = runtime.GOMAXPROCS(0)
	want.Dir, _ = os.Getwd()
	want.ConfigFile = filepath.Join(want.Dir, "kith.conf")
	if !reflect.DeepEqual(v, want) {
		t.Errorf("got  %+v\nwant %+v", v, want)
	}
}

func TestLoadNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"\nmaxmemroy 1gb":                        `kith.conf:2: unknown setting "maxmemroy"; did you mean "maxmemory"?`,
		"zzzzzzzzzz 1":                           `kith.conf:1: unknown setting "zzzzzzzzzz"; docs/configuration.md lists them all`,
		`"a\nb" 1`:                               `unknown setting "a\nb"`,
		"port":                                   "kith.conf:1: port needs a value",
		"port 0":                                 "no client could connect",
		"port 1 2":                               "port takes one value, not 2",
		"port 7000 # mine":                       "port: a comment must have a line of its own",
		"port 65536":                             `port "65536": argument must be between 0 and 65535 inclusive`,
		"maxmemory 1.5gb":                        `maxmemory "1.5gb": argument must be a memory value`,
		"hz fast":                                `hz "fast": argument couldn't be parsed into an integer`,
		"bind 127.0.0.1:6379":                    "give the port in its own setting",
		`bind ""`:                                "give 1 to 16 addresses",
		"save 60":                                "Invalid save parameters",
		"dir missing":                            "no such file or directory; create it or set dir",
		"dir kith.conf":                          "it is not a directory",
		`logfile "logs\new.log"`:                 "control character",
		`cluster-announce-ip "1.2.3.4\nx"`:       "invalid character",
		"cluster-enabled yes\nport 60000":        "would be 70000 (port 60000 + 10000)",
		"cluster-enabled yes\ncluster-port 6379": "are both 6379",
		"import-mode yes":                        "kith.conf:1: import-mode: Kith cannot suspend expiry for an import; remove the setting or set it to no",
		"loadmodule x.so hunter2":                "loadmodule: Kith cannot load modules; remove the setting",
		"rename-command FLUSHALL":                "rename-command: it takes a command and its new name",
		"slaveof 127.0.0.1:6379":                 "give a host and a port, separated by a space",
		"tls-port 6380":                          "tls-cert-file and tls-key-file must both be set",
		"tls-port 6379":                          "set port 0 to serve only TLS",
		"cluster-enabled yes\ntls-cluster yes":   "needs a tls-port",
		"cluster-enabled yes\nport 0\ntls-port 1": "tls-cluster yes",
		"cluster-enabled yes\ntls-port 16379":     "tls-port and port 6379 + 10000 are both 16379",
		"unixsocketperm 800":                      "an octal number up to 777",
		"cluster-databases 16":                    "Kith has one database in cluster mode",
	} {
		_, err := loadText(t, text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	quiet := mustLoad(t, "save 60 1\nappendonly NO\nreplicaof no one\ntls-port 0\nrequirepass \"\"", "--save", "")
	if got := quiet.Warnings(); got != nil {
		t.Errorf("settings that are off gave warnings: %q", got)
	}

	got := mustLoad(t, "save 60 1\nhz 100\nappenddirname kith.conf").Warnings()
	want := []string{"neither loaded nor touched", "no effect in Kith: hz"}
	if len(got) != len(want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	for i := range want {
		if !strings.Contains(got[i], want[i]) {
			t.Errorf("got %q, want %q", got[i], want[i])
		}
	}
}
