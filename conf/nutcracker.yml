# twemproxy in front of two NDS servers:
#
#   nutcracker --conf-file /etc/nds/nutcracker.yml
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
  # Keys follow the names, so a server may change its address.
  servers:
    - 127.0.0.1:6379:1 shard1
    - 127.0.0.1:6380:1 shard2
