package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	backendCount = 3
	// proxiedKeys is few, since the back ends share a core with the generator and are not what is measured.
	proxiedKeys = 100_000
)

var proxies = []testbed.Product{testbed.Proxy, testbed.Twemproxy}

// runProxy gives each proxy the server's core. Its back ends are Kith: a cluster for kith-proxy, and as
// many standalone servers for twemproxy, which knows nothing of clusters.
func runProxy(ctx context.Context, t *trial) (err error) {
	r := rig{servers: map[testbed.Product]*testbed.Server{}}
	if r.serverCore, r.generatorCore, err = twoCores(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.close()) }()
	backends := map[testbed.Product][]*testbed.Server{}
	for _, product := range t.products {
		if backends[product], err = r.launchProxy(ctx, product); err != nil {
			return err
		}
	}

	// The back ends are filled through the proxy and counted directly, which shows that it spreads the keys.
	spread := everyKey
	spread.fresh = true
	spread.check = func(proxy *testbed.Server, l load) error { return checkSpread(backends[proxy.Product], l.keys) }
	for _, l := range []load{
		plain("SET", 1, 40_000), plain("GET", 1, 40_000), plain("SET", 16, 320_000).aiming(1.2), plain("GET", 16, 320_000).aiming(1.2),
	} {
		if l.keys, l.data = proxiedKeys, spread; t.wants(l.name) {
			if err := r.compare(ctx, t, l.at(t)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *rig) launchProxy(ctx context.Context, product testbed.Product) (backends []*testbed.Server, err error) {
	options := tuned(testbed.Kith, r.generatorCore)
	options.Cluster = product == testbed.Proxy
	for range backendCount {
		backend, err := testbed.Launch(ctx, options)
		if err != nil {
			return nil, err
		}
		backends, r.others = append(backends, backend), append(r.others, backend)
	}
	if options.Cluster {
		if err := testbed.FormCluster(ctx, backends...); err != nil {
			return nil, err
		}
	}
	proxy, err := testbed.Launch(ctx, testbed.Options{Product: product, Backends: testbed.Addrs(backends...), Wrapper: pinnedTo(r.serverCore)})
	if err == nil {
		r.servers[product] = proxy
	}
	return backends, err
}

func checkSpread(backends []*testbed.Server, keys int) error {
	total := 0
	for _, backend := range backends {
		size, err := backend.Text("DBSIZE")
		if err != nil {
			return err
		}
		held, _ := strconv.Atoi(size)
		if total += held; held < keys/len(backends)/2 {
			return fmt.Errorf("%s holds only %d of %d keys", backend, held, keys)
		}
	}
	if total != keys {
		return fmt.Errorf("the back ends hold %d keys, not %d", total, keys)
	}
	return nil
}
