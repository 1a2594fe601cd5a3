// Package chaos runs real Kith processes under faults, and checks what docs/guarantees.md promises.
// The tests behind the build tag chaos move themselves into namespaces of their own, so they need
// Linux, ip and nft, but not root. Run them with make chaos and make soak.
//
// Start at faults_test.go. Clients record what they saw in a history, which porcupine checks (history.go).
package chaos
