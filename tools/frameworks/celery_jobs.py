"""Celery with NDS as its broker and its result store."""

import time
from contextlib import contextmanager

import celery
import kombu
import redis
from scenario import URL, check, check_retries, disrupt, eventually, names_run, record
from scenario import PATIENCE_SECONDS, start_worker, times_of

app = celery.Celery("celery_jobs", broker=URL, backend=URL)
app.conf.worker_prefetch_multiplier = 1


@app.task(name="square")
def square(name, number):
    record(name)
    return number * number


@app.task(name="total")
def total(numbers):
    record("total")
    return sum(numbers)


@app.task(name="flaky", bind=True, max_retries=2)
def flaky(task, name, failures):
    record(name)
    if task.request.retries < failures:
        raise task.retry(exc=ValueError(name), countdown=1)
    return task.request.retries


@contextmanager
def worker_until_ready(results):
    """A worker of Celery 5.2 stops consuming once it has reconnected, so none spans a restart."""
    options = "--pool solo --without-mingle --without-gossip --loglevel warning"
    worker = start_worker("-m", "celery", "-A", "celery_jobs", "worker", *options.split())
    yield
    eventually("the tasks have ended", lambda: all(result.ready() for result in results))
    worker.terminate()
    check.assertEqual(worker.wait(PATIENCE_SECONDS), 0)


def main():
    # For Celery on Redis, 0 is the highest priority.
    low = [square.apply_async((f"low-{n}", n), priority=9) for n in range(100)]
    high = [square.apply_async((f"high-{n}", n), priority=0) for n in range(100)]
    disrupt("evict")
    disrupt("crash")

    with worker_until_ready(low + high):
        eventually("the first task has run", names_run)
        disrupt("evict")
    in_order = [f"{kind}-{n}" for kind in ("high", "low") for n in range(100)]
    check.assertEqual(names_run(), in_order)

    due = time.time() + 6
    delayed = square.apply_async(("delayed", 7), countdown=6)
    recovers = flaky.delay("recovers", 2)
    gives_up = flaky.delay("gives-up", 3)
    parts = [f"part-{n}" for n in range(20)]
    chord = celery.chord(square.s(name, n) for n, name in enumerate(parts))(total.s())
    disrupt("restart")
    with worker_until_ready([delayed, recovers, gives_up, chord]):
        eventually("an attempt has failed", lambda: "gives-up" in names_run())
        disrupt("evict")

    once = in_order + parts + ["delayed", "total"]
    check.assertCountEqual(names_run(), once + 3 * ["recovers", "gives-up"])
    check.assertGreaterEqual(times_of("delayed")[0], due)
    check_retries("recovers", 3, 1)
    check_retries("gives-up", 3, 1)
    check.assertEqual((recovers.state, recovers.result), ("SUCCESS", 2))
    check.assertEqual((gives_up.state, str(gives_up.result)), ("FAILURE", "gives-up"))
    check.assertEqual(chord.result, sum(n * n for n in range(20)))
    # From the server, not from what the result objects remember.
    stored = [app.backend.get_task_meta(result.id, cache=False)["result"] for result in low]
    check.assertEqual(stored, [n * n for n in range(100)])
    check.assertEqual(redis.Redis.from_url(URL).exists("celery", "unacked", "unacked_index"), 0)
    print(f"Celery {celery.__version__}, Kombu {kombu.__version__}")


if __name__ == "__main__":
    main()
