package command

import (
	"net/netip"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A socket would need a second machine to come from anywhere but loopback.
func TestProtectedModeGuardsOnlyADefaultUserWithoutAPassword(t *testing.T) {
	for _, test := range []struct {
		mode, password, peer string
		want                 bool
	}{
		{"yes", "", "192.0.2.1", true}, {"yes", "", "2001:db8::1", true},
		{"yes", "", "127.0.0.2", false}, {"yes", "", "::1", false}, {"yes", "", "a Unix socket", false},
		{"yes", "pw", "192.0.2.1", false}, {"no", "", "192.0.2.1", false},
	} {
		values, err := settings.Load([]string{"--protected-mode", test.mode})
		if err != nil {
			t.Fatal(err)
		}
		s := &Server{Settings: settings.NewLive(values), Users: acl.NewRegistry()}
		s.Users.RequirePassword(test.password)
		if peer, _ := netip.ParseAddr(test.peer); s.turnsAway(peer) != test.want {
			t.Errorf("not so: %+v", test)
		}
	}
}
