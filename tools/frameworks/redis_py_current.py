"""Current redis-py on its default settings: the commands since Redis 7.2, and client-side caching."""

import redis
from redis.cache import CacheConfig
from scenario import PORT, check, disrupt, eventually

FAR_OFF_MILLIS = 4_102_444_800_000

client = redis.Redis("127.0.0.1", PORT)


def store(suffix):
    """Writes keys whose names end in the suffix, and returns a check of them."""
    session, lock, count, ring, jobs = (
        f"{name}:{suffix}" for name in ["session", "lock", "count", "ring", "jobs"]
    )

    def submit():
        return client.xadd(jobs, {"n": 1}, idmp=("producer", b"first"))

    client.hsetex(session, mapping={"token": "secret", "once": "code"}, pxat=FAR_OFF_MILLIS)
    client.hset(session, mapping={"user": "ann", "brief": "gone soon"})
    client.hpexpire(session, 200, "brief")
    client.msetex({lock: "owner"}, pxat=FAR_OFF_MILLIS)
    client.increx(count, byint=7)
    client.arring(ring, 3, "a", "b", "c", "d")
    entry = submit()
    client.xgroup_create(jobs, "workers", "0")
    client.xreadgroup("workers", "ann", {jobs: ">"})
    check.assertEqual(client.xnack(jobs, "workers", "FAIL", entry), 1)
    check.assertEqual(client.waitaof(1, 0, 0), [1, 0])

    def check_stored():
        eventually("a field expires", lambda: not client.hexists(session, "brief"))
        check.assertEqual(client.hpexpiretime(session, "token", "user"), [FAR_OFF_MILLIS, -1])
        check.assertEqual(client.hgetdel(session, "once"), [b"code"])
        check.assertEqual(client.hgetall(session), {b"token": b"secret", b"user": b"ann"})
        check.assertTrue(client.set(lock, "heir", ifeq="owner"))
        check.assertEqual(client.delex(lock, ifeq="owner"), 0)
        check.assertEqual(client.delex(lock, ifdeq=client.digest(lock)), 1)
        check.assertEqual(client.increx(count, byint=7, ubound=10, saturate=True), [10, 3])
        check.assertEqual(client.arlastitems(ring, 3), [b"b", b"c", b"d"])
        check.assertEqual(client.arinfo(ring)["count"], 3)
        check.assertEqual(submit(), entry)
        check.assertEqual(client.xinfo_stream(jobs)["iids-tracked"], 1)
        [[_, claimed]] = client.xreadgroup("workers", "bob", {jobs: ">"}, claim_min_idle_time=60000)
        check.assertEqual([message[0] for message in claimed], [entry])
        check.assertEqual(client.xackdel(jobs, "workers", entry), [1])

    return check_stored


def caches_until_a_write():
    reader = redis.Redis("127.0.0.1", PORT, cache_config=CacheConfig())
    client.hset("cached", "field", "old")
    check.assertEqual(reader.hget("cached", "field"), b"old")
    check.assertEqual(reader.get_cache().size, 1)
    client.hpexpire("cached", 50, "field")
    eventually("the cache is invalidated", lambda: reader.hget("cached", "field") is None)


def main():
    for how in ["evict", "restart", "crash"]:
        check_stored = store(how)
        disrupt(how)
        check_stored()
    caches_until_a_write()
    print(f"redis-py {redis.__version__}, RESP{client.client_info()['resp']}")


main()
