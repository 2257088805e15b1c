"""redis-py: every type, transactions, scripts, locks, streams, pub/sub and its reply parsers."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry
from scenario import PATIENCE_SECONDS, PORT, check, disrupt, eventually

client = redis.Redis(
    "127.0.0.1", PORT, retry=Retry(NoBackoff(), 1), retry_on_error=[redis.ConnectionError]
)
ITEMS = [b"%05d" % n for n in range(5000)]
BINARY = bytes(range(256)) * 1000


def store():
    with client.pipeline(transaction=False) as pipeline:
        pipeline.set("string", BINARY, ex=3600)
        pipeline.rpush("list", *ITEMS).sadd("set", *ITEMS)
        pipeline.hset("hash", mapping={item: item[::-1] for item in ITEMS})
        pipeline.zadd("ranks", {item: -int(item) / 4 for item in ITEMS})
        pipeline.execute()


def check_stored():
    check.assertEqual(client.get("string"), BINARY)
    check.assertTrue(0 < client.ttl("string") <= 3600)
    check.assertEqual(client.lrange("list", 0, -1), ITEMS)
    check.assertEqual(set(client.sscan_iter("set")), set(ITEMS))
    check.assertEqual(dict(client.hscan_iter("hash")), {item: item[::-1] for item in ITEMS})
    ranks = [(item, -int(item) / 4) for item in reversed(ITEMS)]
    check.assertEqual(client.zrange("ranks", 0, -1, withscores=True), ranks)
    check.assertEqual(set(client.scan_iter(_type="zset")), {b"ranks"})


def count_optimistically():
    def increment(pipeline):
        before = int(pipeline.get("count") or 0)
        pipeline.multi()
        pipeline.set("count", before + 1)

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: client.transaction(increment, "count"), range(100)))


def is_heard(message, subscriber):
    # A subscriber reconnects at the read that follows a failed one.
    with suppress(redis.ConnectionError):
        subscriber.get_message()
    return client.publish("news", message) == 1


def check_introspection():
    """redis-py takes these replies apart by position or by field name."""
    check.assertEqual(client.info()["db0"]["keys"], client.dbsize())
    check.assertEqual(client.info("commandstats")["cmdstat_get"]["failed_calls"], 0)
    check.assertIn(str(client.client_id()), [entry["id"] for entry in client.client_list()])
    check.assertEqual(client.client_info()["db"], 0)
    check.assertEqual(client.command()["mset"]["step_count"], 2)
    check.assertEqual(client.acl_getuser("default")["categories"], ["+@all"])
    check.assertEqual(client.role()[0], b"master")
    check.assertGreater(client.memory_stats()["keys.count"], 0)
    client.config_set("slowlog-log-slower-than", 0)
    client.echo("slow")
    check.assertEqual(client.slowlog_get(1)[0]["command"], b"ECHO slow")
    with client.monitor() as monitor:
        client.echo('a "b"')
        check.assertEqual(monitor.next_command()["command"], 'ECHO a "b"')


def main():
    store()
    add = client.register_script("return redis.call('incrby', KEYS[1], ARGV[1])")
    lock = client.lock("lock", timeout=3600)
    check.assertTrue(lock.acquire())
    client.xgroup_create("stream", "group", mkstream=True)
    ids = [client.xadd("stream", {"n": n}) for n in range(3)]
    subscriber = client.pubsub(ignore_subscribe_messages=True)
    subscriber.subscribe("news")

    for done, (how, entry) in enumerate(zip(["evict", "restart", "crash"], ids), start=1):
        count_optimistically()
        check.assertEqual(add(["sum"], [5]), 5 * done)
        client.xreadgroup("group", how, {"stream": ">"}, count=1)
        disrupt(how)

        check_stored()
        check.assertEqual(int(client.get("count")), 100 * done)
        check.assertFalse(client.lock("lock").acquire(blocking=False))
        check.assertTrue(lock.extend(1))
        pending = client.xpending_range("stream", "group", "-", "+", 10, how)
        check.assertEqual([one["message_id"] for one in pending], [entry])
        eventually("it listens", lambda: is_heard(how, subscriber))
        message = subscriber.get_message(timeout=PATIENCE_SECONDS)
        message = message or subscriber.get_message(timeout=PATIENCE_SECONDS)
        check.assertEqual(message["data"], how.encode())

    lock.release()
    check.assertTrue(client.lock("lock").acquire(blocking=False))
    check.assertEqual(client.xack("stream", "group", *ids), 3)
    check_introspection()
    print(f"redis-py {redis.__version__}")


main()
