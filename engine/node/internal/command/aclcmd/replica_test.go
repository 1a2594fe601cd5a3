package aclcmd_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// The replica's own default user may do next to nothing, which must not hold back its primary's writes.
func TestReplicasAuthenticate(t *testing.T) {
	t.Parallel()
	const (
		password  = "hunter2"
		linkRules = "--user link on >" + password + " +psync +replconf +ping"
		fewRights = "--user default on nopass ~* +get +info +config"
	)
	for _, test := range []struct {
		primary, replica testbed.Product
		user             string
	}{
		{testbed.Kith, testbed.Kith, ""}, {testbed.Kith, testbed.Kith, "link"},
		{testbed.Kith, testbed.Redis8, "link"}, {testbed.Valkey9, testbed.Kith, "link"},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			t.Parallel()
			primary := testbed.Start(t, test.primary, strings.Fields(linkRules+" --repl-diskless-sync-delay 0")...)
			writer := testbed.Connect(t, primary.Addr())
			writer.Want("+OK", "CONFIG", "SET", "requirepass", password)
			writer.Want("+OK", "SET", "k", "1")
			replica := testbed.Start(t, test.replica, append(strings.Fields(fewRights),
				"--replicaof", testbed.Host, strconv.Itoa(primary.Port), "--masteruser", test.user, "--masterauth", "not-"+password)...)
			reader := testbed.Connect(t, replica.Addr())
			await := func(want string, args ...string) {
				testbed.Eventually(t, func() error {
					if got := replica.Log() + reader.Do(args...).String(); !strings.Contains(got, want) {
						return fmt.Errorf("no %s in %s", want, got)
					}
					return nil
				})
			}
			await("WRONGPASS", "GET", "k")
			reader.Want("nil", "GET", "k")
			reader.Want("+OK", "CONFIG", "SET", "masterauth", password)
			await("master_link_status:up", "INFO", "replication")
			for _, request := range []string{"MULTI", "INCRBY k 100", "APPEND k -done", "EXEC"} {
				writer.Do(strings.Fields(request)...)
			}
			await(`"101-done"`, "GET", "k")
			if logs := primary.Log() + replica.Log(); strings.Contains(logs, password) {
				t.Errorf("the password is in a log:\n%s", logs)
			}
		})
	}
}
