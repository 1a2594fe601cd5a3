package player

import (
	"slices"

	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// forgetUsers leaves only the default user and an empty ACL log, if the script could tell.
func (p *player) forgetUsers(script []workload.Command) error {
	if !slices.ContainsFunc(script, func(c workload.Command) bool { return c.Args[0] == "ACL" || c.LogsIn() }) {
		return nil
	}
	users, err := p.control.Must("ACL", "USERS")
	if err != nil {
		return err
	}
	requests := [][]string{{"ACL", "LOG", "RESET"}}
	for _, user := range users.Elems {
		if user.Text != "default" {
			requests = append(requests, []string{"ACL", "DELUSER", user.Text})
		}
	}
	if slices.ContainsFunc(script, func(c workload.Command) bool { return c.Name() == "acl|load" }) {
		requests = append(requests, []string{"ACL", "SAVE"})
	}
	for _, request := range requests {
		if _, err := p.control.Must(request...); err != nil {
			return err
		}
	}
	return nil
}
