// node-redis's API for JSON, in both protocols. It is a part of the scenario in node_redis.js.
const assert = require('node:assert/strict');
const { createClient } = require('redis');
const { PORT, disrupt, logErrors } = require('./scenario');

async function useEveryCommand({ json }) {
  const order = { paid: false, note: 'é', lines: [{ count: 2 }, { count: 5 }], tags: [] };
  assert.equal(await json.set('order', '$', order), 'OK');
  assert.equal(await json.mSet([{ key: 'other', path: '$', value: { tags: [1] } }]), 'OK');
  await disrupt('evict');
  assert.deepEqual(await json.get('order'), order);
  assert.equal(await json.set('order', '$.tags', 1, { condition: 'NX' }), null);
  assert.deepEqual(await json.type('order', { path: '$.tags' }), ['array']);
  assert.deepEqual(await json.toggle('order', '$.paid'), [1]);
  assert.deepEqual(await json.strAppend('order', '!', { path: '$.note' }), [3]);
  assert.equal(await json.strLen('order', { path: '.note' }), 3);
  assert.deepEqual(await json.numIncrBy('order', '$..count', 0.5), [2.5, 5.5]);
  assert.deepEqual(await json.numMultBy('order', '$..count', 2), [5, 11]);
  assert.deepEqual(await json.arrAppend('order', '$.tags', 'a', 'c', 'd'), [3]);
  assert.deepEqual(await json.arrInsert('order', '$.tags', 1, 'b'), [4]);
  assert.deepEqual(await json.arrIndex('order', '$.tags', 'c'), [2]);
  assert.deepEqual(await json.arrPop('order', { path: '$.tags' }), ['d']);
  assert.deepEqual(await json.arrTrim('order', '$.tags', 1, 2), [2]);
  assert.deepEqual(await json.arrLen('order', { path: '$["tags","paid"]' }), [2, null]);
  assert.deepEqual(await json.mGet(['order', 'other', 'none'], '$.tags'), [[['b', 'c']], [[1]], null]);
  assert.equal(await json.merge('order', '$', { note: null }), 'OK');
  assert.deepEqual(await json.objKeys('order'), ['paid', 'tags', 'lines']);
  assert.equal(await json.objLen('order'), 3);
  assert.equal(await json.del('order', { path: '$.lines[?(@.count>9)]' }), 1);
  assert.equal(await json.clear('order', { path: '$.tags' }), 1);
  assert.ok((await json.debugMemory('order')) > 0);
  assert.deepEqual(await json.get('order'), { paid: true, tags: [], lines: [{ count: 5 }] });
  assert.equal(await json.forget('order'), 1);
}

module.exports = async function useJson() {
  for (const RESP of [2, 3]) {
    const url = `redis://127.0.0.1:${PORT}`;
    await useEveryCommand(await logErrors(createClient({ url, RESP })).connect());
  }
};
