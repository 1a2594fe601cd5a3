"""redis-py as a library of deployment_test.go, which describes the two parts."""

import time
from os import environ as env

import redis

CLUSTER = env["CLUSTER"] == "true"


def connect(protocol):
    options = dict(host=env["HOST"], port=int(env["PORT"]), username=env["LOGIN"], password=env["PASSWORD"])
    if "TLS_CA" in env:
        options.update(ssl=True, ssl_ca_certs=env["TLS_CA"], ssl_certfile=env["TLS_CERT"], ssl_keyfile=env["TLS_KEY"])
    return (redis.RedisCluster if CLUSTER else redis.Redis)(protocol=protocol, **options)


def check(got, want):
    if got != want:
        raise AssertionError(f"got {got!r}, want {want!r}")


def use(client, prefix):
    pipeline = client.pipeline()
    for i in range(100):
        pipeline.set(f"{prefix}key:{i}", i, ex=3600)
    check(pipeline.execute(), [True] * 100)
    check(len(set(client.scan_iter(f"{prefix}key:*"))), 100)
    check(client.get(f"{prefix}absent"), None)

    every_byte = bytes(range(256)) * 1000
    client.hset(f"{prefix}hash", "field", every_byte)
    check(client.hgetall(f"{prefix}hash"), {b"field": every_byte})
    client.zadd(f"{prefix}zset", {"m": 1.5})
    check([tuple(pair) for pair in client.zrange(f"{prefix}zset", 0, -1, withscores=True)], [(b"m", 1.5)])
    client.xadd(f"{prefix}stream", {"f": "v"}, id="1-1")
    check(client.xinfo_stream(f"{prefix}stream")["last-entry"], (b"1-1", {b"f": b"v"}))
    check(client.blpop([f"{prefix}list"], timeout=0.01), None)
    check(client.info("server")["redis_mode"], "cluster" if CLUSTER else "standalone")

    with client.lock(f"{prefix}lock", timeout=3600):  # It is released by a script.
        check(client.lock(f"{prefix}lock").acquire(blocking=False), False)
    check(client.exists(f"{prefix}lock"), 0)

    with client.pubsub() as subscription:
        subscription.subscribe(f"{prefix}news")
        check(subscription.get_message(timeout=None)["type"], "subscribe")
        client.publish(f"{prefix}news", "hello")
        check(subscription.get_message(timeout=None)["data"], b"hello")


def keep_counting(client):
    phase, last = b"calm", 0
    while phase != b"done":
        try:
            count = client.incr(env["COUNTER_KEY"])
            if phase == b"calm":
                check(count, last + 1)
            last, phase = count, client.get(env["PHASE_KEY"])
        except (redis.RedisError, redis.exceptions.RedisClusterException):
            if phase == b"calm":
                raise
        time.sleep(0.02)


for protocol in (2, 3):
    use(connect(protocol), f"redis-py:{protocol}:")
keep_counting(connect(2))
print("done")
