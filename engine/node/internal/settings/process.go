package settings

import (
	"errors"
	"slices"
	"strings"
)

// Process holds the settings for a node's life as a service.
type Process struct {
	Daemonize                           bool
	Supervised                          Supervisor
	ShutdownOnSIGINT, ShutdownOnSIGTERM ShutdownMode
	SyslogEnabled                       bool
	SyslogIdent                         string
	SyslogFacility                      Facility
}

// Supervisor is a value of supervised.
type Supervisor uint8

// The supervisors.
const (
	Unsupervised Supervisor = iota
	Systemd
	AnySupervisor
)

// Facility is a value of syslog-facility: FacilityUser, or one more than the number of a local one.
type Facility uint8

// FacilityUser is the facility for programs in general.
const FacilityUser Facility = 0

// A ShutdownMode is a set of SHUTDOWN's options.
type ShutdownMode uint8

// The options.
const (
	ShutdownSave ShutdownMode = 1 << iota
	ShutdownNoSave
	ShutdownNow
	ShutdownForce
)

var process = group{"Running as a service", []Setting{
	{
		Name: "daemonize", initial: "no", access: atStartup,
		kind: field(yesNo, func(v *Values) *bool { return &v.Daemonize }),
		doc:  "Carry on in the background once the ports are open, unless supervised. Without `logfile` the log is lost.",
	},
	{
		Name: "supervised", initial: "no", access: atStartup,
		kind: field(enum[Supervisor]("no", "systemd", "auto"), func(v *Values) *Supervisor { return &v.Supervised }),
		doc:  "Tell systemd when the data is loaded and when the node stops; `auto` does so if systemd listens.",
	},
	{
		Name: "shutdown-on-sigterm", initial: "default",
		kind: field(shutdownMode, func(v *Values) *ShutdownMode { return &v.ShutdownOnSIGTERM }),
		doc:  "The options of SHUTDOWN with which SIGTERM stops the node.",
	},
	{
		Name: "shutdown-on-sigint", initial: "default",
		kind: field(shutdownMode, func(v *Values) *ShutdownMode { return &v.ShutdownOnSIGINT }),
		doc:  "The same for SIGINT.",
	},
	{
		Name: "syslog-enabled", initial: "no", access: atStartup,
		kind: field(yesNo, func(v *Values) *bool { return &v.SyslogEnabled }),
		doc:  "Send the log to syslog as well.",
	},
	{
		Name: "syslog-ident", initial: "redis", access: atStartup,
		kind: field(text("name", oneLine), func(v *Values) *string { return &v.SyslogIdent }),
		doc:  "The program's name in syslog.",
	},
	{
		Name: "syslog-facility", initial: "local0", access: atStartup,
		kind: field(facility, func(v *Values) *Facility { return &v.SyslogFacility }),
		doc:  "The facility in syslog.",
	},
}}

var (
	facility = enum[Facility]("user", "local0", "local1", "local2", "local3", "local4", "local5", "local6", "local7")

	shutdownWords = []string{"save", "nosave", "now", "force"}
	shutdownMode  = valueType[ShutdownMode]{
		accepts: "`default`, or any of `save`, `nosave`, `now`, `force`",
		list:    true,
		parse:   parseShutdownMode,
		format:  formatShutdownMode,
	}
)

func parseShutdownMode(s string) (mode ShutdownMode, err error) {
	for word := range strings.SplitSeq(strings.ToLower(s), " ") {
		if bit := slices.Index(shutdownWords, word); bit >= 0 {
			mode |= 1 << bit
		} else if word != "default" {
			return 0, errors.New("argument(s) must be one of the following: default, " + strings.Join(shutdownWords, ", "))
		}
	}
	if mode&ShutdownSave != 0 && mode&ShutdownNoSave != 0 {
		return 0, errors.New("shutdown options SAVE and NOSAVE can't be used simultaneously")
	}
	return mode, nil
}

func formatShutdownMode(mode ShutdownMode) string {
	if mode == 0 {
		return "default"
	}
	var words []string
	for bit, word := range shutdownWords {
		if mode&(1<<bit) != 0 {
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}

func oneLine(s string) error {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' }) {
		return errors.New("it holds a control character")
	}
	return nil
}
