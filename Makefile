# PKGS narrows test, fuzz and lint, as in: make test PKGS=./codec/...
# ARGS goes to the program behind run, bench, differ, sim, fuzz, chaos and scale, as in: make bench ARGS="-rounds 3 mesh"
PKGS ?= ./...

# No build depends on where the checkout is, so all checkouts share Go's cache.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath

# These tools live outside go.mod, whose dependencies every user of the library inherits.
TOOLS := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/kith-tools
LINT_VERSION := v2.15.0
LINT := $(TOOLS)/golangci-lint-$(LINT_VERSION)/golangci-lint
NFPM_VERSION := v2.45.2
NFPM := $(TOOLS)/nfpm-$(NFPM_VERSION)/nfpm

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

# The compiler inlines what this profile shows to be hot. make profile records it again.
PROFILE := cmd/kith-server/traffic.pgo

.PHONY: build dist profile run test lint bench differ sim fuzz chaos soak scale peers

build:
	CGO_ENABLED=0 go build -pgo $(PROFILE) -o bin/ ./cmd/...

dist: $(NFPM)
	tools/packaging/dist $(NFPM) $(PROFILE) $(PLATFORMS)

profile:
	go test -trimpath -run '^$$' -bench Traffic -benchtime 10s -cpuprofile $(PROFILE) -o .cache/ ./engine/node/internal/command

run: build
	bin/kith-local $(ARGS)

# Without the peers, the tests that need them skip and say so; under CI that is a failure.
test:
	@tools/install-peers || { [ -z "$$CI" ] && echo "The tests against Redis and Valkey will be skipped."; }
	go test -race -tags kithcheck $(PKGS)

lint: $(LINT)
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "Run gofmt -w on:" $$unformatted; exit 1; }
	go vet $(PKGS)
	$(LINT) run $(PKGS)

bench: peers
	CGO_ENABLED=0 go run ./bench $(ARGS)

# A million generated commands against each peer, and against Kith's own replica and append-only
# file, and fewer through the proxy; make test runs a short stretch of the same.
differ: peers
	go run ./tools/differ -peer redis-8 -count 1000000 -partial=false $(ARGS)
	go run ./tools/differ -peer valkey-9 -count 1000000 -partial=false $(ARGS)
	go run ./tools/differ -peer kith -copies -count 1000000 $(ARGS)
	go run ./tools/differ -peer redis-8 -mode proxy -count 200000 $(ARGS)

# 100,000 random histories of a cluster under faults; make test runs the first few hundred.
# ARGS="-from 100001" runs the next lot.
sim:
	go test -timeout 0 -count 1 -run TestChaos ./internal/cluster/sim -histories 100000 $(ARGS)

# Every fuzz target in PKGS, for five minutes each or as in ARGS="-fuzztime 30s"; make test runs their seeds.
fuzz:
	tools/fuzz "$(PKGS)" $(ARGS)

# Real processes under partitions, kills, freezes and full disks, in namespaces of their own. It needs
# Linux, ip and nft. ARGS="-duration 5m" gives each test longer.
chaos:
	go test -tags chaos,kithcheck -timeout 0 -count 1 -v -skip Soak ./tools/chaos $(ARGS)

soak:
	go test -tags chaos -timeout 0 -count 1 -v -run Soak ./tools/chaos -duration 20m $(ARGS)

# Simulated clusters of up to 2,000 nodes, which takes up to 14 GB of memory.
scale:
	go run ./bench/scale $(ARGS)

peers:
	@tools/install-peers

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(NFPM):
	GOBIN=$(@D) go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
