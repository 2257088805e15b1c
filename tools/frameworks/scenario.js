// What the scenarios in JavaScript share. The file `run` describes how they are called.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');

const PORT = Number(process.argv[2]);
const PATIENCE_MILLIS = 90_000;

const logErrors = (emitter) => emitter.on('error', (error) => console.error(error.message));
const versionOf = (name) => require(`${name}/package.json`).version;

async function disrupt(how) {
  console.log(`@${how}`);
  await once(process.stdin, 'data');
}

async function eventually(what, condition) {
  const deadline = Date.now() + PATIENCE_MILLIS;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, `waited in vain until ${what}`);
    await sleep(20);
  }
}

module.exports = { PORT, disrupt, eventually, logErrors, versionOf };
