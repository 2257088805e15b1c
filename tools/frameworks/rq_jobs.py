"""RQ, whose dependencies rest on WATCH and MULTI."""

import time
from datetime import timedelta

import redis
import rq
from scenario import PATIENCE_SECONDS, URL, check, check_retries, disrupt, eventually
from scenario import names_run, record, start_worker, times_of


def square(name, number):
    record(name)
    return number * number


def flaky(name, failures):
    record(name)
    if len(times_of(name)) <= failures:
        raise ValueError(name)


def work(*options):
    cli = "from rq.cli import main; main()"
    return start_worker("-c", cli, "worker", "--url", URL, *options, "high", "low")


def main():
    server = redis.Redis.from_url(URL)
    high, low = (rq.Queue(name, connection=server) for name in ("high", "low"))
    lows = [low.enqueue("rq_jobs.square", f"low-{n}", n) for n in range(30)]
    for n in range(30):
        high.enqueue("rq_jobs.square", f"high-{n}", n)
    high.enqueue("rq_jobs.square", "parent", 0, depends_on=lows[10:20])
    disrupt("evict")
    disrupt("crash")

    check.assertEqual(work("--burst").wait(PATIENCE_SECONDS), 0)
    in_order = [f"{kind}-{n}" for kind in ("high", "low") for n in range(30)]
    in_order.insert(in_order.index("low-19") + 1, "parent")
    check.assertEqual(names_run(), in_order)

    # RQ schedules in whole seconds, and rounds down.
    due = int(time.time()) + 4
    delayed = low.enqueue_in(timedelta(seconds=4), "rq_jobs.square", "delayed", 7)
    retry = rq.Retry(max=2, interval=2)
    recovers = low.enqueue("rq_jobs.flaky", "recovers", 2, retry=retry)
    gives_up = low.enqueue("rq_jobs.flaky", "gives-up", 3, retry=retry)
    disrupt("restart")
    worker = work("--with-scheduler")
    eventually("a retry is scheduled", lambda: "gives-up" in names_run())
    disrupt("evict")
    eventually(
        "the jobs have ended",
        lambda: delayed.is_finished and recovers.is_finished and gives_up.is_failed,
    )
    worker.terminate()
    check.assertEqual(worker.wait(PATIENCE_SECONDS), 0)

    check.assertCountEqual(names_run(), in_order + ["delayed"] + 3 * ["recovers", "gives-up"])
    check.assertGreaterEqual(times_of("delayed")[0], due)
    check_retries("recovers", 3, 1)
    check_retries("gives-up", 3, 1)
    check.assertEqual(low.failed_job_registry.get_job_ids(), [gives_up.id])
    check.assertEqual([job.return_value() for job in lows], [n * n for n in range(30)])
    check.assertEqual((len(high), len(low), len(low.scheduled_job_registry)), (0, 0, 0))
    print(f"RQ {rq.VERSION}")


if __name__ == "__main__":
    main()
