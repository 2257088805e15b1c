"""redis-py in cluster mode, on its default settings. ClusterClientsIT describes the lines."""

import sys

from redis.cluster import ClusterNode, RedisCluster

SCRIPT = "return redis.call('incr', KEYS[1])"

client = RedisCluster(startup_nodes=[ClusterNode("127.0.0.1", int(port)) for port in sys.argv[1:]])
for key in map(str.strip, sys.stdin):
    try:
        print(client.incr(key), client.eval(SCRIPT, 1, key), int(client.get(key)), flush=True)
    except Exception as error:
        print("error", repr(error), flush=True)
