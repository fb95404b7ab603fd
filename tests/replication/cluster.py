"""Real NATS servers and real gateways, as processes on loopback."""

import asyncio
import contextlib
import os
import re
import selectors
import signal
import socket
import subprocess
import sys
import sysconfig
import threading
import time
from pathlib import Path

from gateway.replication.address import parse_address
from gateway.replication.entries import decode_entry
from gateway.replication.servers import Unavailable
from gateway.replication.stream import Stream
from tests.process.gateway import TOKEN, Gateway

NATS_SERVER = Path(sysconfig.get_path("scripts")) / "nats-server"
WAIT_SECONDS = 90


def eventually(look, what="it"):
    give_up = time.monotonic() + WAIT_SECONDS
    while not (found := look()):
        assert time.monotonic() < give_up, f"{what} did not happen"
        time.sleep(0.02)
    return found


def on_stream(url, step):
    """Runs `await step(stream)`, again if need be, until NATS has answered it."""

    async def run():
        stream = Stream(parse_address(url))
        try:
            with contextlib.suppress(Unavailable):
                await stream.open(create=True)
                return [await step(stream)]
        finally:
            await stream.servers.close()

    return eventually(lambda: asyncio.run(run()), "an answer from NATS")[0]


def entries_of(url):
    async def read(stream):
        extent, bodies = await stream.extent(), []
        while extent.first + len(bodies) <= extent.last:
            bodies += await stream.read(extent.first + len(bodies))
        return [decode_entry(body, 0) for body in bodies]

    return on_stream(url, read)


def reserved_port():
    """Bound but not listening: a server can have it, again after a restart, and no other test."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.holders = reserved_port(), reserved_port()
        self.port, self.route_port = (each.getsockname()[1] for each in self.holders)
        self.process = None

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen([NATS_SERVER, "-c", self.folder / "conf"], stderr=log)

    def is_up(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        self.process.kill()
        self.process.wait()


class Cluster:
    def __init__(self, folder, size=3, settings="", jetstream=""):
        self.servers = [Server(folder / f"nats{number}") for number in range(size)]
        routes = ", ".join(f"nats://127.0.0.1:{each.route_port}" for each in self.servers)
        for each in self.servers:
            lines = [
                f"server_name: {each.folder.name}",
                f"listen: 127.0.0.1:{each.port}",
                ""
                if jetstream is None
                else f'jetstream {{ store_dir: "{each.folder}", {jetstream} }}',
                settings,
            ]
            if size > 1:
                lines.append(
                    f"cluster {{ name: test, listen: 127.0.0.1:{each.route_port}, routes: [{routes}] }}"
                )
            each.folder.mkdir(parents=True)
            (each.folder / "conf").write_text("\n".join(lines))
            each.start()
        self.url = url_of(self.servers)
        eventually(lambda: all(each.is_up() for each in self.servers))

    def by_role(self):
        """The server that leads the stream comes first."""

        async def leader(stream):
            await stream.extent()
            return (await stream._call("INFO"))["cluster"]["leader"]

        name = on_stream(self.url, leader)
        return sorted(self.servers, key=lambda each: each.folder.name != name)

    def close(self):
        for each in self.servers:
            each.kill()
            for holder in each.holders:
                holder.close()


def url_of(servers):
    return "nats://" + ",".join(f"127.0.0.1:{each.port}" for each in servers)


class Member(Gateway):
    """`gateway serve --journal`. It is ready once it stands by."""

    def __init__(
        self,
        folder,
        url,
        *flags,
        clock=("--market-time", "2027-01-12T10:00", "--frozen"),
        **variables,
    ):
        folder.mkdir(exist_ok=True)
        self.data, self.log, self.firms = folder / "data", folder / "log", []
        ports = "--port", "0", "--http-port", "0"
        command = [sys.executable, "-m", "gateway", "serve", "--data", self.data, *ports, *clock]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--journal", url, *flags],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | {"GATEWAY_ADMIN_TOKEN": TOKEN} | variables,
            )
        self.banner = ""
        while "Stream" not in self.banner:
            line = self.process.stdout.readline()
            assert line, self.log.read_text()
            self.banner += line
        self.port, self.http_port = map(int, re.findall(r"127\.0\.0\.1:(\d+)", self.banner)[:2])
        self.name = f"127.0.0.1:{self.port}"

    def health(self):
        assert self.process.poll() is None, self.log.read_text()
        status, health = self.http("/api/health", token=None)
        assert status == (200 if health["status"] == "ok" else 503)
        return health

    def leads(self):
        return self.health()["status"] == "ok"

    def wait_to_lead(self):
        eventually(self.leads, "the takeover")
        return self

    def wait_to_follow(self, leader):
        eventually(lambda: self.health()["leader"] == leader.name, "following")
        return self

    def wait_for_cause(self, text):
        eventually(lambda: text in (self.health()["cause"] or ""), f"the cause {text!r}")
        return self

    def stop(self):
        self.process.terminate()
        assert self.process.wait(WAIT_SECONDS) == 0, self.log.read_text()

    def failure(self):
        assert self.process.wait(WAIT_SECONDS) == 1
        assert "Traceback" not in self.log.read_text()
        return self.log.read_text()

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)


class Relay:
    """The network between a gateway and one of the test's servers, which can be made to fail."""

    def __init__(self, server):
        self.is_cut = False
        """Nothing passes, and neither end is told."""
        self.lose_answer_to = self.lose_request = None
        """The next write with these bytes is delivered, or not, and its connection then ends."""
        self.cut_after = None
        """The next write with these bytes is the last to pass."""
        self._server = server
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._is_open = True
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        while self._is_open:
            for key, _ in self._selector.select(0.05):
                if key.fileobj is self._listener:
                    self._accept()
                elif key.fileobj.fileno() >= 0:
                    self._carry(key.fileobj, key.data)

    def _accept(self):
        near, _ = self._listener.accept()
        far = socket.create_connection(("127.0.0.1", self._server.port))
        for one, other in ((near, far), (far, near)):
            one.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._selector.register(one, selectors.EVENT_READ, other)

    def _carry(self, source, target):
        with contextlib.suppress(ConnectionError):
            data = source.recv(1 << 20)
            if self.lose_request and self.lose_request in data:
                self.lose_request = data = None
            elif not self.is_cut:
                target.sendall(data)
            if data and self.cut_after and self.cut_after in data:
                self.is_cut, self.cut_after = True, None
            if data and self.lose_answer_to and self.lose_answer_to in data:
                self.lose_answer_to = None
                target.recv(1 << 20)
            elif data:
                return
        for each in (source, target):
            self._selector.unregister(each)
            each.close()

    def close(self):
        self._is_open = False
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()
        self._selector.close()
