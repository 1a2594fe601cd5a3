// Runs delayed, retried, prioritised and dependent jobs, and fails unless all end as they should.
// Usage: node bullmq.js standalone|cluster host port
import assert from "node:assert/strict";
import { FlowProducer, Queue, QueueEvents, Worker } from "bullmq";
import { Cluster, Redis } from "ioredis";

const [mode, host, port] = process.argv.slice(2);
const connections = [];

function connect() {
  const options = { maxRetriesPerRequest: null };
  const connection =
    mode === "cluster" ? new Cluster([{ host, port }], { redisOptions: options }) : new Redis({ host, port, ...options });
  connections.push(connection);
  return connection;
}

async function exercise(name) {
  const queue = new Queue(name, { connection: connect() });
  const flows = new FlowProducer({ connection: connect() });
  // Reading the events from their start means that none can be missed.
  const events = new QueueEvents(name, { connection: connect(), lastEventId: "0" });

  // All are added before a worker starts, so that only their priorities decide the order.
  const delay = 300;
  const data = { text: "héllo \"/\n", nested: [1.5, null, { large: 2 ** 53 }] };
  const prioritised = await queue.addBulk([3, 1, 2097151, 2].map((priority) => ({ name: "prioritised", opts: { priority } })));
  const delayed = await queue.add("delayed", data, { delay });
  const retried = await queue.add("retried", {}, { attempts: 3, backoff: { type: "fixed", delay: 20 } });
  const doomed = await queue.add("doomed", {}, { attempts: 2 });
  const flow = await flows.add({ name: "parent", queueName: name, children: [1, 2].map((n) => ({ name: "child", queueName: name, data: { n } })) });

  const order = [];
  const processors = {
    prioritised: (job) => order.push(job.opts.priority),
    delayed: (job) => ({ waited: Date.now() - job.timestamp, data: job.data }),
    retried: (job) => (job.attemptsMade < 2 ? assert.fail("not yet") : job.attemptsMade),
    doomed: () => assert.fail("never"),
    child: (job) => job.data.n,
    parent: async (job) => Object.values(await job.getChildrenValues()).reduce((a, b) => a + b),
  };
  const worker = new Worker(name, async (job) => processors[job.name](job), { connection: connect() });
  for (const emitter of [queue, flows, events, worker]) emitter.on("error", assert.ifError);

  await Promise.all(prioritised.map((job) => job.waitUntilFinished(events)));
  assert.deepEqual(order, [1, 2, 3, 2097151]);
  const result = await delayed.waitUntilFinished(events);
  assert.ok(result.waited >= delay, `the delayed job ran after ${result.waited} ms`);
  assert.deepEqual(result.data, data);
  assert.equal(await retried.waitUntilFinished(events), 2);
  await assert.rejects(doomed.waitUntilFinished(events), /never/);
  assert.equal(await flow.job.waitUntilFinished(events), 3);
  assert.deepEqual(await queue.getJobCounts("completed", "failed", "active", "delayed", "prioritized"), {
    completed: 9, failed: 1, active: 0, delayed: 0, prioritized: 0,
  });

  await Promise.all([worker.close(), events.close(), flows.close()]);
  await queue.obliterate();
  assert.equal(await queue.getJob(delayed.id), undefined);
  await queue.close();
}

// In a cluster of three, each of these tags lies on another node.
await Promise.all(["{a}", "{b}", "{c}"].map(exercise));
for (const connection of connections) connection.disconnect();
console.log("all jobs ended as they should");
