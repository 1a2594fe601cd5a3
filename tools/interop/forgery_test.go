package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

func TestAClientsTextForgesNoLine(t *testing.T) {
	t.Parallel()
	const text = "a\r\n+FORGED\nFORGED:1\rFORGED"
	forged := regexp.MustCompile(`[\r\n]\+?FORGED`)
	dir := t.TempDir()
	config := filepath.Join(dir, "kith.conf")
	must(t, os.WriteFile(config, nil, 0o600))
	node := testbed.StartWith(t, testbed.Options{
		Product: testbed.Kith, Cluster: true, Dir: dir, Args: []string{"--loglevel", "debug"},
		Wrapper: []string{"sh", "-c", `file=$1 program=$2 && shift 2 && exec "$program" "$file" "$@"`, "sh", config},
	})
	c, monitor := testbed.Connect(t, node.Addr()), testbed.Connect(t, node.Addr())
	monitor.Want("+OK", "MONITOR")

	requests := [][]string{
		{text, text}, {"CLUSTER", text}, {"AUTH", text, text}, {"HELLO", "2", "SETNAME", text},
		{"CLIENT", "SETNAME", text}, {"CLIENT", "SETINFO", "lib-name", text}, {"CLIENT", "SETINFO", "lib-ver", text},
		{"CLUSTER", "MEET", text, "1"}, {"CLUSTER", "FORGET", text}, {"REPLCONF", "ip-address", text},
		{"ACL", "SETUSER", text}, {"ACL", "SETUSER", "u", "~" + text}, {"ACL", "SETUSER", "u", "(&" + text + ")"},
		{"CONFIG", "SET", text, text}, {"FUNCTION", "LOAD", "#!lua name=" + text},
	}
	for _, script := range []string{
		"redis.log(redis.LOG_WARNING, ARGV[1])", "error(ARGV[1])", "return {err = ARGV[1]}", "return {ok = ARGV[1]}",
		"return {big_number = ARGV[1]}", "return {verbatim_string = {format = ARGV[1]:sub(2), string = ''}}",
	} {
		requests = append(requests, []string{"EVAL", script, "0", text})
	}
	for i, name := range c.Do("CONFIG", "GET", "*").Elems {
		if i%2 == 0 {
			requests = append(requests, []string{"CONFIG", "SET", name.Text, text})
		}
	}
	for _, protocol := range []string{"2", "3"} {
		c.Do("HELLO", protocol)
		for _, request := range requests {
			c.Do(request...)
			if got := c.Do("PING"); got.Text != "PONG" {
				t.Fatalf("%q was followed by the reply %s", request, got)
			}
		}
	}

	c.Want("+OK", "CONFIG", "REWRITE")
	c.Want("+OK", "CLUSTER", "SAVECONFIG")
	c.Do("ECHO", "the end")
	for line := ""; !strings.HasSuffix(line, `"the end"`); {
		if line = monitor.Receive().Text; strings.HasPrefix(line, "FORGED") {
			t.Fatalf("MONITOR shows %q", line)
		}
	}
	outputs := map[string]string{"the log": node.Log()}
	for _, query := range []string{"INFO everything", "CLIENT LIST", "CLUSTER NODES", "CLUSTER INFO"} {
		outputs[query] = c.Do(strings.Fields(query)...).Text
	}
	for _, file := range []string{config, filepath.Join(dir, "nodes.conf")} {
		content, err := os.ReadFile(file)
		must(t, err)
		outputs[file] = string(content)
	}
	for name, output := range outputs {
		if output == "" || forged.MatchString(output) {
			t.Errorf("%s is:\n%s", name, output)
		}
	}
	if !strings.Contains(outputs["the log"], "FORGED") || !strings.Contains(outputs[config], "FORGED") {
		t.Error("the text never reached the log, or the configuration")
	}
}
