// Package settings holds every setting of a node: what it is called, what it accepts, and its
// current value. The settings are data, in table.go for those that Kith acts on and in foreign.go
// for those it only recognises. To add one, give [Values] a field and the table a row.
//
// A node calls [Load] once, shares the result through [NewLive], and logs [Values.Warnings].
// Package logging builds the logger that the settings describe.
package settings

import (
	"path/filepath"
	"time"
)

// Values is a snapshot of all settings. It is shared between goroutines and must not be changed.
// Each field is described by its row in the table. Sizes are in bytes.
type Values struct {
	Port               int
	Bind               []BindAddress
	ProtectedMode      bool
	Dir                string // Absolute; see Path.
	Databases          int    // Always 1 in cluster mode.
	IOThreads          int
	IOCoalescing       bool
	LogLevel           LogLevel
	LogFile            string
	PIDFile            string
	EnableDebugCommand Allowance

	Save                    []SaveRule
	DBFilename              string
	RDBCompression          bool
	RDBChecksum             bool
	RDBFieldExpiryFormat    FieldExpiryFormat
	StopWritesOnBGSaveError bool

	Access
	Process
	AppendOnlyFile
	Replication
	Transports
	Joining
	Failover
	Operating
	Scripting

	MaxClients              int
	TCPKeepalive            time.Duration
	ProtoMaxBulkLen         int
	ClientQueryBufferLimit  int
	ClientOutputBufferLimit OutputLimits
	NotifyKeyspaceEvents    Events

	MaxMemory        int64
	MaxMemoryPolicy  Policy
	MaxMemorySamples int
	LFULogFactor     int
	LFUDecayTime     int // In minutes.

	HashMaxListpackEntries int
	HashMaxListpackValue   int
	ListMaxListpackSize    int
	SetMaxIntsetEntries    int
	SetMaxListpackEntries  int
	SetMaxListpackValue    int
	ZsetMaxListpackEntries int
	ZsetMaxListpackValue   int
	HLLSparseMaxBytes      int
	StreamNodeMaxBytes     int
	StreamNodeMaxEntries   int

	ClusterEnabled                  bool
	ClusterConfigFile               string
	ClusterPort                     int
	ClusterNodeTimeout              time.Duration
	ClusterBlacklistTTL             time.Duration
	ClusterRequireFullCoverage      bool
	ClusterAllowReadsWhenDown       bool
	ClusterAllowPubsubshardWhenDown bool
	ClusterLinkSendbufLimit         int
	ClusterPreferredEndpointType    EndpointType
	ClusterAnnounceIP               string
	ClusterAnnouncePort             int
	ClusterAnnounceBusPort          int
	ClusterAnnounceHostname         string
	ClusterAnnounceHumanNodename    string
	ClusterAnnounceClientIPv4       string
	ClusterAnnounceClientIPv6       string
	ClusterAnnounceClientPort       int

	// ConfigFile is the absolute path of the file named on the command line, if any.
	ConfigFile string

	// inert holds, by name, what was given for settings that have no effect.
	inert map[string]string
}

// Path returns where a file named by a setting lives. A node never changes its process's
// directory, since it may be embedded, so every relative name must pass through here.
func (v *Values) Path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(v.Dir, name)
}
