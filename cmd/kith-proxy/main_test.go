package main

import (
	"flag"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

func TestHelpAndManualNameEverySetting(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../docs/proxy.md")
	if err != nil {
		t.Fatal(err)
	}
	help := testbed.Run(t, testbed.Proxy, "server", "--help")
	new(settings).flags().VisitAll(func(f *flag.Flag) {
		if f.Usage != "" && (!strings.Contains(help, "\n  --"+f.Name+" ") || !strings.Contains(string(manual), "`--"+f.Name+"`")) {
			t.Errorf("--%s is missing from the help or the manual", f.Name)
		}
	})
	if version := testbed.Run(t, testbed.Proxy, "server", "--version"); !strings.HasPrefix(version, "Kith proxy v="+engine.Version+" ") {
		t.Errorf("the version is %q", version)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	t.Parallel()
	node, authority := testbed.StartNode(t, testbed.Kith), testbed.NewAuthority(t)
	free, pair := strconv.Itoa(testbed.FreePort(t)), strings.Join(authority.ServerArgs()[:4], " ")
	for args, want := range map[string]string{
		"--nonsense 1":                      "nonsense; see --help",
		"stray":                             "argument 5 is neither a setting nor its value",
		"--cluster-seeds lonely":            `the seed "lonely" is not host:port`,
		"--port 65536":                      "between 0 and 65535",
		"--port 0":                          "both 0",
		"--port " + strconv.Itoa(node.Port): "address already in use; free it or change --port",
		"--bind somewhere":                  `"somewhere"`,
		"--request-timeout 5":               "with its unit",
		"--tls-cluster maybe":               "one of no, yes",
		"--tls-cluster yes":                 "need --tls-ca-cert-file",
		"--tls-port " + free:                `--tls-cert-file ""`,

		"--tls-port " + free + " " + pair + " --tls-ca-cert-file main.go": "holds no certificate",
	} {
		out, err := testbed.Proxy.Run(t.Context(), "server", strings.Fields("--cluster-seeds "+node.Addr()+" --port "+free+" "+args)...)
		if err == nil || !strings.Contains(out, want) {
			t.Errorf("%s: got %v and %q, want %q", args, err, out, want)
		}
	}
}

func TestOnlyAGuardedProxyBindsBeyondLoopback(t *testing.T) {
	t.Setenv("KITH_PROXY_REQUIREPASS", "")
	allowed := func(args string) bool {
		_, err := parseSettings(strings.Fields("--cluster-seeds 127.0.0.1:7000 --bind 127.0.0.1,0.0.0.0 " + args))
		return err == nil
	}
	for args, want := range map[string]bool{
		"": false, "--tls-port 6381": false, "--port 0 --tls-port 6381 --tls-auth-clients optional": false,
		"--requirepass secret": true, "--port 0 --tls-port 6381": true, "--protected-mode no": true,
	} {
		if allowed(args) != want {
			t.Errorf("with %q, want allowed to be %v", args, want)
		}
	}
	if t.Setenv("KITH_PROXY_REQUIREPASS", "secret"); !allowed("") {
		t.Error("the password in the environment was not taken")
	}
}

func TestTLSAndPasswordsOnBothSidesUntilACleanStop(t *testing.T) {
	t.Parallel()
	authority, metricsPort := testbed.NewAuthority(t), strconv.Itoa(testbed.FreePort(t))
	node := testbed.StartWith(t, testbed.Options{Product: testbed.Kith, Cluster: true, TLS: authority})
	if err := testbed.FormCluster(t.Context(), node); err != nil {
		t.Fatal(err)
	}
	testbed.ConnectTLS(t, node.Addr(), authority.Config()).Want("+OK", "CONFIG", "SET", "requirepass", "inner")
	proxy := testbed.StartWith(t, testbed.Options{
		Product: testbed.Proxy, Backends: testbed.Addrs(node), TLS: authority,
		Wrapper: []string{"env", "KITH_PROXY_CLUSTER_PASSWORD=inner"}, Args: []string{"--requirepass", "outer", "--metrics-port", metricsPort},
	})

	c := testbed.ConnectTLS(t, proxy.Addr(), authority.Config())
	c.Want("-NOAUTH Authentication required.", "GET", "a")
	c.Want("+OK", "AUTH", "outer")
	c.Want(":1", "RPUSH", "a", "x")
	c.Want(`["a" "x"]`, "BLPOP", "a", "0")
	c.Want(`["subscribe" "news" :1]`, "SUBSCRIBE", "news")

	anonymous := authority.Config()
	anonymous.Certificates = nil
	if stranger, err := testbed.DialTLS(proxy.Addr(), anonymous); err == nil {
		defer stranger.Close()
		if reply, err := stranger.Do("PING"); err == nil {
			t.Errorf("a client without a certificate got %s", reply)
		}
	}
	response, err := http.Get("http://" + testbed.Host + ":" + metricsPort + "/readyz")
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
		t.Errorf("/readyz gives %v, %v", response, err)
	}
	if err := proxy.Stop(); err != nil || strings.Contains(proxy.Log(), "inner") || strings.Contains(proxy.Log(), "outer") {
		t.Errorf("it stopped with %v, and logged\n%s", err, proxy.Log())
	}
}

func TestNodeOfAnotherAuthorityIsNotTrusted(t *testing.T) {
	t.Parallel()
	node := testbed.StartWith(t, testbed.Options{Product: testbed.Kith, Cluster: true, TLS: testbed.NewAuthority(t)})
	for authority, trusted := range map[*testbed.Authority]bool{node.TLS: true, testbed.NewAuthority(t): false} {
		member := node.TLS.Member
		_, config, err := tlsSettings{certFile: member.CertFile, keyFile: member.KeyFile, authoritiesFile: authority.Root.CertFile, toCluster: true}.load(false)
		if err != nil {
			t.Fatal(err)
		}
		c, err := testbed.DialTLS(node.Addr(), config)
		if (err == nil) != trusted {
			t.Errorf("trusted is %v, and connecting gives %v", trusted, err)
		}
		if err == nil {
			c.Close()
		}
	}
}
