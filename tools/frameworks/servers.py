"""The servers that the scenarios run against. Each keeps its port and its data across restarts."""

import os
import socket
import subprocess
import time

import redis

PATIENCE_SECONDS = 300  # The first start may have to build NDS.


class Server:
    def __init__(self, root, directory):
        self.root = root
        self.directory = directory
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.admin = redis.Redis("127.0.0.1", self.port, socket_timeout=PATIENCE_SECONDS)
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", self.directory]
        with open(self.directory / "server.log", "a") as log:
            self.process = subprocess.Popen(
                self.command() + options, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                self.admin.ping()
                return
            except redis.ConnectionError:
                time.sleep(0.02)
        self.kill()
        raise RuntimeError("the server did not start: see server.log")

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.admin.connection_pool.disconnect()

    def restart(self):
        self.process.terminate()
        if exit_code := self.process.wait(PATIENCE_SECONDS):
            raise RuntimeError(f"the server stopped with exit code {exit_code}")
        self.admin.connection_pool.disconnect()
        self.start()

    def crash(self):
        # A write that was acknowledged between the flush and the kill could be lost, and rightly.
        self.admin.execute_command("CLIENT", "PAUSE", PATIENCE_SECONDS * 1000, "WRITE")
        self.flush()
        self.kill()
        self.start()


class Nds(Server):
    def command(self):
        return [self.root / "nds", "server", "--maxmemory", "32mb", "--save", ""]

    def flush(self):
        self.admin.execute_command("NDS", "FLUSH")

    def evict(self):
        """The first time, also writes more than fits, to a database that no scenario uses."""
        if "db15" not in self.admin.info("keyspace"):
            ballast = redis.Redis("127.0.0.1", self.port, db=15).pipeline(transaction=False)
            for number in range(5000):
                ballast.set(number, os.urandom(8192))
            ballast.execute()
        self.admin.execute_command("NDS", "EVICT")


class Redis(Server):
    """Tells a fault of NDS from a fault of a scenario."""

    def command(self):
        search = [self.root / "tools/bin/find-release", "redis", "8.8"]
        found = subprocess.check_output(search, text=True).strip()
        durable = ["--appendonly", "yes", "--appendfsync", "always"]
        return [f"{found}/redis-server", "--save", "", *durable]

    def flush(self):
        """Redis has written its log before it replies."""

    def evict(self):
        """Redis has nowhere to evict to."""
