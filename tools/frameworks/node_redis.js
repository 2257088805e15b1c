// node-redis on its default settings: the commands since Redis 7.4, and client-side caching.
const assert = require('node:assert/strict');
const { createClient, RESP_TYPES } = require('redis');
const useJson = require('./node_redis_json');
const { PORT, disrupt, eventually, logErrors, versionOf } = require('./scenario');

const FAR_OFF_MILLIS = 4_102_444_800_000;
const FAR_OFF = { type: 'PXAT', value: FAR_OFF_MILLIS };

const connect = (options) =>
  logErrors(createClient({ url: `redis://127.0.0.1:${PORT}`, ...options })).connect();

/** Writes keys whose names end in the suffix, and returns a check of them. */
async function store(client, suffix) {
  const [session, lock, count, ring, jobs] = ['session', 'lock', 'count', 'ring', 'jobs'].map(
    (name) => `${name}:${suffix}`,
  );
  await client.hSetEx(session, { token: 'secret', once: 'code' }, { expiration: FAR_OFF });
  await client.hSet(session, { user: 'ann', brief: 'gone soon' });
  await client.hpExpire(session, 'brief', 200);
  await client.mSetEx({ [lock]: 'owner' }, { expiration: FAR_OFF, mode: 'NX' });
  await client.increx(count, { by: 7 });
  await client.arRing(ring, 3, ['a', 'b', 'c', 'd']);
  const submit = () => client.xAdd(jobs, '*', { n: '1' }, { IDMP: { pid: 'p', iid: 'first' } });
  const id = await submit();
  await client.xGroupCreate(jobs, 'workers', '0');
  await client.xReadGroup('workers', 'ann', { key: jobs, id: '>' });
  assert.equal(await client.xNack(jobs, 'workers', 'FAIL', id), 1);

  return async () => {
    await eventually('a field expires', async () => !(await client.hExists(session, 'brief')));
    assert.deepEqual(await client.hpExpireTime(session, ['token', 'user']), [FAR_OFF_MILLIS, -1]);
    assert.deepEqual(await client.hGetDel(session, 'once'), ['code']);
    assert.deepEqual({ ...(await client.hGetAll(session)) }, { token: 'secret', user: 'ann' });
    assert.equal(await client.delEx(lock, { condition: 'IFEQ', matchValue: 'other' }), 0);
    const digest = await client.digest(lock);
    assert.equal(await client.delEx(lock, { condition: 'IFDEQ', matchValue: digest }), 1);
    assert.deepEqual(await client.increx(count, { by: 7, upperBound: 10, saturate: true }), [10, 3]);
    assert.deepEqual(await client.arLastItems(ring, 3), ['b', 'c', 'd']);
    assert.equal((await client.arInfo(ring)).count, 3);
    assert.equal(await submit(), id);
    assert.equal((await client.xInfoStream(jobs))['iids-tracked'], 1);
    const claim = { CLAIM: 60_000 };
    const [{ messages }] = await client.xReadGroup('workers', 'bob', { key: jobs, id: '>' }, claim);
    assert.deepEqual(messages.map((message) => message.id), [id]);
    assert.deepEqual(await client.xAckDel(jobs, 'workers', id), [1]);
  };
}

/** Like `store`, for Bloom and cuckoo filters. */
async function storeFilters(client, suffix) {
  const [seen, open] = [`seen:${suffix}`, `open:${suffix}`];
  await client.bf.reserve(seen, 0.001, 2, { EXPANSION: 4 });
  assert.equal(await client.bf.add(seen, 'a'), true);
  assert.deepEqual(await client.bf.mAdd(seen, ['a', 'b']), [false, true]);
  assert.deepEqual(await client.bf.insert(seen, 'c', { NOCREATE: true }), [true]);
  await client.cf.reserve(open, 1000, { BUCKETSIZE: 4 });
  assert.equal(await client.cf.add(open, 'a'), true);
  assert.equal(await client.cf.addNX(open, 'a'), false);
  assert.deepEqual(await client.cf.insert(open, ['a', 'b']), [true, true]);
  assert.deepEqual(await client.cf.insertNX(open, ['b', 'c']), [0, 1]);

  return async () => {
    const binary = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
    for (const [family, key] of [['bf', seen], ['cf', open]]) {
      let piece = await binary[family].scanDump(key, 0);
      for (; piece.iterator; piece = await binary[family].scanDump(key, piece.iterator)) {
        await client[family].loadChunk(`${key}:copy`, piece.iterator, piece.chunk);
      }
    }
    assert.deepEqual(await client.bf.mExists(`${seen}:copy`, ['a', 'c', 'd']), [true, true, false]);
    assert.equal(await client.bf.exists(seen, 'b'), true);
    assert.equal(await client.bf.card(seen), 3);
    assert.equal((await client.bf.info(seen)).Capacity, 10);
    assert.equal(await client.cf.count(`${open}:copy`, 'a'), 2);
    assert.equal(await client.cf.del(open, 'b'), true);
    assert.equal(await client.cf.exists(open, 'b'), false);
    assert.equal((await client.cf.info(open))['Bucket size'], 4);
  };
}

async function cachesUntilAWrite(writer) {
  const reader = await connect({ clientSideCache: {} });
  await writer.hSet('cached', 'field', 'old');
  assert.equal(await reader.hGet('cached', 'field'), 'old');
  assert.equal(await reader.hGet('cached', 'field'), 'old');
  assert.equal(reader.clientSideCache.stats().hitCount, 1);
  await writer.hpExpire('cached', 'field', 50);
  await eventually('the cache is invalidated', async () => !(await reader.hGet('cached', 'field')));
}

async function main() {
  const client = await connect();
  // The Redis of `run --redis` has no filters.
  const hasFilters = (await client.moduleList()).some((module) => module.name === 'bf');
  for (const how of ['evict', 'restart', 'crash']) {
    const check = await store(client, how);
    const checkFilters = hasFilters ? await storeFilters(client, how) : () => {};
    await disrupt(how);
    await eventually('it has reconnected', () => client.ping().catch(() => false));
    await check();
    await checkFilters();
  }
  await cachesUntilAWrite(client);
  // The Redis that `run --redis` starts has no JSON.
  if ((await client.info('modules')).includes('name=ReJSON')) await useJson();
  console.log(`node-redis ${versionOf('redis')}, RESP${(await client.clientInfo()).resp}`);
  process.exit(0);
}

main();
