package settings

// Policy is a value of maxmemory-policy: which keys to evict when memory is full.
type Policy uint8

// The eviction policies.
const (
	VolatileLRU Policy = iota
	VolatileLFU
	VolatileRandom
	VolatileTTL
	AllKeysLRU
	AllKeysLFU
	AllKeysRandom
	NoEviction
)

var policy = enum[Policy]("volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl",
	"allkeys-lru", "allkeys-lfu", "allkeys-random", "noeviction")

func (p Policy) String() string { return policy.format(p) }

// Volatile reports whether p evicts only keys that have an expiry.
func (p Policy) Volatile() bool { return p <= VolatileTTL }

// LFU reports whether p ranks keys by how often they are used.
func (p Policy) LFU() bool { return p == VolatileLFU || p == AllKeysLFU }

// LogLevel is a value of loglevel.
type LogLevel uint8

// The log levels, from most to least talkative.
const (
	LogDebug LogLevel = iota
	LogVerbose
	LogNotice
	LogWarning
	LogNothing
)

var logLevel = enum[LogLevel]("debug", "verbose", "notice", "warning", "nothing")

// EndpointType is a value of cluster-preferred-endpoint-type: how redirections name a node.
type EndpointType uint8

// The endpoint types.
const (
	EndpointIP EndpointType = iota
	EndpointHostname
	EndpointUnknown
)

var endpointType = enum[EndpointType]("ip", "hostname", "unknown-endpoint")

// Allowance is a value of enable-debug-command: which clients may use a dangerous feature.
type Allowance uint8

// The allowances.
const (
	AllowNone Allowance = iota
	AllowAll
	AllowLocal
)

var allowance = enum[Allowance]("no", "yes", "local")

// FieldExpiryFormat is a value of rdb-field-expiry-format.
type FieldExpiryFormat uint8

// The formats. Neither family reads the other's.
const (
	RedisFormat FieldExpiryFormat = iota
	ValkeyFormat
)

var fieldExpiryFormat = enum[FieldExpiryFormat]("redis", "valkey")
