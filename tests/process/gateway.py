"""`gateway serve` as a real process on loopback, and a firm with a real socket."""

import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

from tests.harness import Firm

TOKEN = "token-for-tests"
WAIT_SECONDS = 20


def run_gateway(*arguments, **options):
    command = [sys.executable, "-m", "gateway", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False, **options
    )


class Gateway:
    def __init__(
        self,
        folder,
        *flags,
        clock=("--market-time", "2027-01-12T10:00", "--frozen"),
        token=TOKEN,
        **options,
    ):
        self.data = folder / "data"
        self.log = folder / "log"
        self.firms = []
        command = [
            sys.executable,
            "-m",
            "gateway",
            "serve",
            "--data",
            self.data,
            "--port",
            "0",
            "--http-port",
            "0",
            *clock,
            *flags,
        ]
        with self.log.open("w") as log:
            environment = os.environ | {"GATEWAY_ADMIN_TOKEN": token}
            self.process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment, **options
            )
        self.banner = ""
        for line in self.process.stdout:
            self.banner += line
            if "gateway send" in line or "No order" in line:
                break
        assert "is serving" in self.banner, self.log.read_text()
        self.port, self.http_port = map(int, re.findall(r"127\.0\.0\.1:(\d+)", self.banner)[:2])

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        for firm in self.firms:
            firm.socket.close()

    def kill_when_idle(self):
        """A kill just after a write leaves its reports in doubt, and they may then come twice."""
        self.http("/api/health")
        self.kill()

    def http(self, path, body=None, token=TOKEN):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(f"http://127.0.0.1:{self.http_port}{path}", data, headers)
        try:
            response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request, timeout=WAIT_SECONDS
            )
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, json.load(response)

    def log_on(self, comp_id):
        firm = SocketFirm(comp_id).connect(self)
        firm.send("35=A|98=0|108=30").expect("35=A")
        return firm


class SocketFirm(Firm):
    now = staticmethod(time.time)

    def connect(self, gateway):
        self.socket = socket.create_connection(("127.0.0.1", gateway.port), timeout=WAIT_SECONDS)
        self.inbox = []
        gateway.firms.append(self)
        return self

    def write(self, data):
        self.socket.sendall(data)

    def take(self, count):
        """Waits for that many messages, or for the connection to end."""
        while len(self.inbox) < count and (data := self.socket.recv(1 << 16)):
            self.inbox += self.parse(data)
        taken, self.inbox = self.inbox[:count], self.inbox[count:]
        return taken
