// ioredis or node-redis in cluster mode, on its default settings. ClusterClientsIT describes the lines.
const { createInterface } = require('node:readline');

const [library, ...ports] = process.argv.slice(2);
const SCRIPT = "return redis.call('incr', KEYS[1])";
const logErrors = (emitter) => emitter.on('error', (error) => console.error(error.message));

async function ioredis() {
  const { Cluster } = require('ioredis');
  const client = logErrors(new Cluster(ports.map((port) => ({ host: '127.0.0.1', port: +port }))));
  return { client, runScript: (key) => client.eval(SCRIPT, 1, key) };
}

async function nodeRedis() {
  const rootNodes = ports.map((port) => ({ url: `redis://127.0.0.1:${port}` }));
  const client = logErrors(require('redis').createCluster({ rootNodes }));
  await client.connect();
  return { client, runScript: (key) => client.eval(SCRIPT, { keys: [key] }) };
}

async function main() {
  const { client, runScript } = await (library === 'ioredis' ? ioredis() : nodeRedis());
  for await (const key of createInterface({ input: process.stdin })) {
    try {
      console.log([await client.incr(key), await runScript(key), await client.get(key)].join(' '));
    } catch (error) {
      console.log(`error ${JSON.stringify(String(error))}`);
    }
  }
  process.exit(0);
}

main();
