// ioredis as a library of deployment_test.go, which describes the two parts.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { env } from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { Cluster, Redis } from "ioredis";

async function connect() {
  const seed = { host: env.HOST, port: Number(env.PORT) };
  const options = { username: env.LOGIN, password: env.PASSWORD, connectTimeout: 60_000 };
  if (env.TLS_CA) {
    options.tls = { ca: readFileSync(env.TLS_CA), cert: readFileSync(env.TLS_CERT), key: readFileSync(env.TLS_KEY) };
  }
  const client = env.CLUSTER === "true"
    ? new Cluster([seed], { redisOptions: options, slotsRefreshTimeout: 60_000 })
    : new Redis({ ...seed, ...options });
  await once(client, "ready");
  client.on("error", () => {}); // It reconnects, and a command that is lost is rejected.
  return client;
}

async function use(client) {
  const keys = Array.from({ length: 100 }, (_, i) => `ioredis:key:${i}`);
  await Promise.all(keys.map((key, i) => client.set(key, i, "EX", 3600)));
  assert.equal(await client.get("ioredis:absent"), null);
  const found = new Set();
  for (const node of client.isCluster ? client.nodes("master") : [client]) {
    for await (const page of node.scanStream({ match: "ioredis:key:*" })) page.forEach((key) => found.add(key));
  }
  assert.deepEqual(found, new Set(keys));

  const everyByte = Buffer.from(Array.from({ length: 256_000 }, (_, i) => i % 256));
  await client.set("ioredis:bytes", everyByte);
  assert.deepEqual(await client.getBuffer("ioredis:bytes"), everyByte);

  const hash = "ioredis:hash";
  assert.deepEqual(await client.multi().hset(hash, { a: 1 }).hgetall(hash).exec(), [[null, 1], [null, { a: "1" }]]);
  const [[wrongType], [, length]] = await client.pipeline().incr(hash).hlen(hash).exec();
  assert.match(wrongType.message, /^WRONGTYPE/);
  assert.equal(length, 1);

  client.defineCommand("increment", { numberOfKeys: 1, lua: "return redis.call('INCR', KEYS[1])" });
  assert.deepEqual([await client.increment(keys[41]), await client.increment(keys[41])], [42, 43]);

  const other = await connect();
  const popped = other.blpop("ioredis:list", 0);
  await client.rpush("ioredis:list", "job");
  assert.deepEqual(await popped, ["ioredis:list", "job"]);

  await other.subscribe("ioredis:news");
  const heard = once(other, "message");
  await client.publish("ioredis:news", "hello");
  assert.deepEqual(await heard, ["ioredis:news", "hello"]);
  other.disconnect();
}

async function keepCounting(client) {
  for (let phase = "calm", last = 0; phase !== "done"; await sleep(20)) {
    try {
      const count = await client.incr(env.COUNTER_KEY);
      assert.equal(count, phase === "calm" ? last + 1 : count);
      [last, phase] = [count, await client.get(env.PHASE_KEY)];
    } catch (error) {
      if (phase === "calm") throw error;
    }
  }
}

const client = await connect();
await use(client);
await keepCounting(client);
client.disconnect();
console.log("done");
