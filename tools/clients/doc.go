// Package clients holds only tests, which run real client libraries against Kith. Those for Node.js
// are pinned by package-lock.json, and installed on first use.
package clients
