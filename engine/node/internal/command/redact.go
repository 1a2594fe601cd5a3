package command

import (
	"slices"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

var (
	redacted       = []byte("(redacted)")
	secretSettings = []string{
		"requirepass", "masterauth", "masteruser", "tls-key-file-pass", "tls-client-key-file-pass", "cluster-secret", "cluster-old-secret",
	}
)

// redact returns a request as others may see it: without passwords, or the users that they belong to.
// It goes by the request's look, so that one which is refused for its syntax gives nothing away either.
func (s *Server) redact(request resp.Request) resp.Request {
	shown := slices.Clone(request)
	for args := shown; len(args) > 0; {
		args = s.hideSecrets(args)
	}
	return shown
}

// hideSecrets edits a request in place. If that quotes another request, it returns that one.
func (s *Server) hideSecrets(args resp.Request) (quoted resp.Request) {
	hide := func(from, n int) {
		for i := from; i < min(from+n, len(args)); i++ {
			args[i] = redacted
		}
	}
	spec, _ := s.resolve(args)
	if spec == nil {
		return nil
	}
	switch spec.Name {
	case "auth":
		hide(1, len(args))
	case "acl|setuser", "acl|getuser", "acl|deluser":
		hide(2, len(args))
	case "hello":
		for i, arg := range slices.Backward(args) { // Or a client named "auth" would hide the keyword, and not the password.
			if Is(arg, "auth") {
				hide(i+1, 2)
			}
		}
	case "migrate":
		const afterKey = 4
		for i := afterKey; i < len(args) && !Is(args[i], "keys"); i++ {
			if Is(args[i], "auth") {
				hide(i+1, 1)
			} else if Is(args[i], "auth2") {
				hide(i+1, 2)
			}
		}
	case "config|set":
		for i := 2; i < len(args); i += 2 {
			switch setting := settings.Lookup(string(args[i])); {
			case setting == nil: // A misspelt secret, or names and values out of step.
				hide(i, len(args))
				return nil
			case slices.Contains(secretSettings, setting.Name):
				hide(i+1, 1)
			}
		}
	case "command|getkeys", "command|getkeysandflags":
		return args[2:]
	case "acl|dryrun":
		return args[min(3, len(args)):]
	}
	return nil
}
