# twemproxy in front of two NDS servers:
#
#   nutcracker --conf-file /etc/nds/nutcracker.yml
#
# Twemproxy 0.5.0 closes the connection at a command that it does not know. That includes streams,
# hash-field expiry, arrays, and HELLO and CLIENT, which current clients send by default. These work:
#
#   redis-py 8.1     protocol=2, driver_info=None
#   node-redis 6.4   RESP: 2, disableClientInfo: true
#   ioredis 6.1      protocol: 2, disableClientInfo: true, enableReadyCheck: false
#
# See docs/replication.md#failover-and-sharding.
nds:
  listen: 127.0.0.1:22121
  redis: true
  hash: fnv1a_64
  distribution: ketama
  # Keys with the same text between braces go to the same server.
  hash_tag: "{}"
  # Each server has the only copy of its keys, so they must not be routed elsewhere while it is down.
  auto_eject_hosts: false
  timeout: 5000
  # Keys are assigned by the name at the end of each line, so a server may change its address.
  servers:
    - 127.0.0.1:6379:1 shard1
    - 127.0.0.1:6380:1 shard2
