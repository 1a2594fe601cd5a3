package settings

import (
	"errors"
	"slices"

	"github.com/kithdb/kith/engine/internal/conf"
)

// Access holds the settings that say who may do what.
type Access struct {
	RequirePass            string
	ACLFile                string
	ACLPubSubDefault       ChannelDefault
	ACLLogMaxLen           int
	EnableProtectedConfigs Allowance
	// Users and Renames are the user and rename-command lines. Whoever reads them checks their words.
	Users, Renames []conf.Directive
}

// ChannelDefault is a value of acl-pubsub-default: the channels that a new user has.
type ChannelDefault uint8

// The channel defaults.
const (
	AllChannels ChannelDefault = iota
	NoChannels
)

var accessSettings = group{"Access", []Setting{
	{
		Name: "requirepass",
		kind: field(anyText, func(v *Values) *string { return &v.RequirePass }),
		doc:  "The default user's password; empty for none. Rules for that user in a `user` line or the ACL file replace it.",
	},
	{
		Name: "user", access: fileOnly,
		kind: lines("name and rules", func(v *Values, d conf.Directive) error {
			v.Users = append(slices.Clip(v.Users), d)
			return nil
		}),
		doc: "Describes one user; see [access.md](access.md).",
	},
	{
		Name: "aclfile", access: atStartup,
		kind: field(path, func(v *Values) *string { return &v.ACLFile }),
		doc:  "A file that holds the `user` lines instead, for ACL LOAD and ACL SAVE.",
	},
	{
		Name: "acl-pubsub-default", initial: "resetchannels",
		kind: field(enum[ChannelDefault]("allchannels", "resetchannels"), func(v *Values) *ChannelDefault { return &v.ACLPubSubDefault }),
		doc:  "Whether a new user may use every channel or none.",
	},
	{
		Name: "acllog-max-len", initial: "128",
		kind: field(count, func(v *Values) *int { return &v.ACLLogMaxLen }),
		doc:  "How many entries ACL LOG keeps.",
	},
	{
		Name: "rename-command", access: fileOnly,
		kind: lines("command and new name", func(v *Values, d conf.Directive) error {
			if len(d.Args) != 2 {
				return errors.New(`it takes a command and its new name, or "" to turn the command off`)
			}
			v.Renames = append(slices.Clip(v.Renames), d)
			return nil
		}),
		doc: "Makes a command answer only to another name, or to none if that is `\"\"`.",
	},
	{
		Name: "enable-protected-configs", initial: "no", access: atStartup,
		kind: field(allowance, func(v *Values) *Allowance { return &v.EnableProtectedConfigs }),
		doc:  "Who may change `dir` and `dbfilename`, which lets them write files anywhere; `local` means clients on loopback.",
	},
}}
