// BullMQ: prioritised, parent, delayed, retried and repeated jobs. The file `run` describes how
// this is called.
const assert = require('node:assert/strict');
const { FlowProducer, Queue, QueueEvents, Worker } = require('bullmq');
const { PORT, disrupt, eventually, logErrors, versionOf } = require('./scenario');

const BACKOFF_MILLIS = 1000;
const connection = { host: '127.0.0.1', port: PORT, retryStrategy: () => 100 };
const runs = [];

const range = (count) => [...Array(count).keys()];
const timesOf = (name) => runs.filter((run) => run.name === name).map((run) => run.millis);

async function perform(job) {
  runs.push({ name: job.name, millis: Date.now() });
  if (job.attemptsMade < (job.data.failures ?? 0)) {
    throw new Error(`attempt ${job.attemptsMade + 1}`);
  }
  await job.updateProgress(100);
  const children = Object.values(await job.getChildrenValues());
  return children.reduce((sum, value) => sum + value, job.data.value ?? 0);
}

const open = (name) => logErrors(new Queue(name, { connection }));
const work = (name, options) => logErrors(new Worker(name, perform, { connection, ...options }));

function ended(queue, count) {
  const counted = () => queue.getJobCountByTypes('completed', 'failed');
  return eventually(`${count} jobs of ${queue.name} end`, async () => (await counted()) >= count);
}

async function priorities() {
  const queue = open('priorities');
  const jobs = range(1000).map((n) => ({
    name: `job-${n}`,
    data: { text: 'é'.repeat(n) },
    opts: { priority: (n * 7919) % 10 },
  }));
  await queue.addBulk(jobs);
  await disrupt('evict');
  await disrupt('crash');

  const worker = work(queue.name);
  await ended(queue, jobs.length);
  await worker.close();
  // Priority 0 means none, and goes first. Equals keep their order.
  jobs.sort((a, b) => a.opts.priority - b.opts.priority);
  assert.deepEqual(runs.splice(0).map((run) => run.name), jobs.map((job) => job.name));
  assert.equal((await queue.getJob('1000')).data.text, 'é'.repeat(999));
}

async function parents() {
  const node = (name, queueName, value, children) => ({ name, queueName, data: { value }, children });
  const branches = range(5).map((b) =>
    node(`branch-${b}`, 'branches', 0, range(40).map((l) => node(`leaf-${b}-${l}`, 'leaves', l))));
  const flows = logErrors(new FlowProducer({ connection }));
  const { job } = await flows.add(node('root', 'branches', 0.5, branches));
  const queue = open('branches');
  const waiting = work('branches');
  await waiting.waitUntilReady();
  await disrupt('evict');
  await disrupt('restart');
  assert.equal(await job.getState(), 'waiting-children');
  assert.deepEqual(runs, []);

  const busy = work('leaves', { concurrency: 8 });
  await ended(queue, 6);
  await Promise.all([waiting.close(), busy.close()]);
  const names = runs.splice(0).map((run) => run.name);
  assert.equal(names.length, 206);
  assert.equal(new Set(names).size, 206);
  for (const branch of branches) {
    assert.ok(branch.children.every((leaf) => names.indexOf(leaf.name) < names.indexOf(branch.name)));
  }
  assert.equal(names.at(-1), 'root');
  assert.equal((await queue.getJob(job.id)).returnvalue, 5 * 780 + 0.5);
}

// The worker and the listener live through both kinds of restart.
async function delaysAndRetries() {
  const queue = open('timed');
  const events = logErrors(new QueueEvents(queue.name, { connection, lastEventId: '0' }));
  const announced = [];
  events.on('completed', ({ jobId }) => announced.push(jobId));
  const retried = { attempts: 3, backoff: { type: 'exponential', delay: BACKOFF_MILLIS } };
  const recovers = await queue.add('recovers', { failures: 2 }, retried);
  const givesUp = await queue.add('gives-up', { failures: 3 }, retried);
  const delayed = await queue.addBulk(
    [9000, 3000, 6000].map((delay) => ({ name: `after-${delay}`, data: {}, opts: { delay } })));
  for (const _ of range(2)) {
    await queue.add('unique', {}, { delay: 5000, deduplication: { id: 'same' } });
  }
  const worker = work(queue.name);
  for (const [attempts, how] of [[1, 'crash'], [2, 'restart']]) {
    await eventually('an attempt has failed', () => timesOf('gives-up').length >= attempts);
    // A job whose fetch loses its reply counts as stalled, and waits a minute.
    await worker.pause();
    await disrupt('evict');
    await disrupt(how);
    worker.resume();
  }
  await ended(queue, 6);
  await eventually('every success is announced', () => announced.length >= 5);
  await worker.close();

  for (const name of ['recovers', 'gives-up']) {
    const [first, second, third, ...more] = timesOf(name);
    assert.ok(second - first >= BACKOFF_MILLIS && third - second >= 2 * BACKOFF_MILLIS, name);
    assert.deepEqual(more, []);
  }
  assert.equal(await recovers.getState(), 'completed');
  assert.equal((await queue.getJob(givesUp.id)).failedReason, 'attempt 3');
  for (const job of delayed) {
    assert.ok(timesOf(job.name)[0] >= job.timestamp + job.opts.delay, job.name);
  }
  assert.deepEqual(
    runs.splice(0).map((run) => run.name).filter((name) => /after|unique/.test(name)).sort(),
    ['after-3000', 'after-6000', 'after-9000', 'unique']);
  assert.deepEqual(announced.sort(), (await queue.getCompleted()).map((job) => job.id).sort());
}

// A scheduler's options go through cmsgpack and cjson, whose keys have another order than in Redis.
async function repeats() {
  const queue = open('repeats');
  const opts = { attempts: 2, backoff: { type: 'fixed', delay: 10 }, priority: 3 };
  for (const _ of range(2)) {
    await queue.upsertJobScheduler('tick', { every: 200, limit: 3 }, { data: { value: 4 }, opts });
  }
  await disrupt('evict');
  assert.deepEqual((await queue.getJobScheduler('tick')).template, { data: { value: 4 }, opts });
  const worker = work(queue.name);
  const unfinished = () => queue.getJobCountByTypes('waiting', 'prioritized', 'delayed', 'active');
  await eventually('it has repeated', async () => runs.length > 1 && (await unfinished()) === 0);
  await worker.close();
  assert.deepEqual((await queue.getCompleted()).map((job) => job.returnvalue), [4, 4, 4]);
  assert.equal(runs.splice(0).length, 3);
}

async function main() {
  await priorities();
  await parents();
  await delaysAndRetries();
  await repeats();
  console.log(`BullMQ ${versionOf('bullmq')}, ioredis ${versionOf('ioredis')}`);
  process.exit(0);
}

main();
