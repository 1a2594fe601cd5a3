package settings

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/internal/conf"
)

const someSecret = "0123456789abcdef"

func TestSeedsTakeThisNodesPortsUnlessTheyGiveOne(t *testing.T) {
	v := mustLoad(t, "port 7000\ncluster-port 7500\ncluster-seeds pods.test 10.0.0.1:7001 ::1 [::1]:7002@7502")
	const want = "[{pods.test 7000 7500} {10.0.0.1 7001 17001} {::1 7000 7500} {::1 7002 7502}]"
	if got := fmt.Sprint(v.ClusterSeeds()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for _, seed := range []string{"a,b", "10.0.1", "a:0", "a:60000", "a:1@0", "a@1", ":7000", "a:http"} {
		if _, err := parseSeeds(seed); err == nil {
			t.Errorf("%s is accepted", seed)
		}
	}
}

func TestAFaultySecretStopsStartUpUnquoted(t *testing.T) {
	for text, want := range map[string]string{
		"cluster-secret 0123456789abcde":                          "at least 16 characters",
		"cluster-old-secret " + someSecret:                        "needs cluster-secret",
		"cluster-secret-file missing":                             "no such file",
		"cluster-secret-file /dev/null":                           "not a regular file",
		"cluster-secret-file kith.conf\n#0123456789":              "at least 16 characters",
		"cluster-secret-file kith.conf\n#\n#":                     "on one line",
		"cluster-secret-file other\ncluster-secret " + someSecret: "not in both",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), someSecret[:10]) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestARunningNodeCannotGainOrLoseItsSecret(t *testing.T) {
	for text, value := range map[string]string{"": someSecret, "cluster-secret " + someSecret: ""} {
		err := NewLive(mustLoad(t, "cluster-enabled yes\n"+text)).Set(Change{"cluster-secret", value})
		if err == nil || !strings.Contains(err.Error(), "needs a restart") {
			t.Errorf("from %q to %q: got %v", text, value, err)
		}
	}
}

func TestRewriteKeepsAChangedSecret(t *testing.T) {
	live := NewLive(mustLoad(t, "cluster-secret "+someSecret+"\n"))
	if err := live.Set(Change{"cluster-secret", "new-" + someSecret}); err != nil {
		t.Fatal(err)
	}
	file, err := conf.Open("kith.conf")
	if err != nil {
		t.Fatal(err)
	}
	live.Load().Rewrite(file)
	if lines := file.Directives(); len(lines) != 1 || lines[0].Args[0] != "new-"+someSecret {
		t.Errorf("the file has %v", lines)
	}
}
