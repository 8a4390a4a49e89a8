"""`obda serve` in a process of its own, on a free port of loopback."""

import json
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from tests.driver import NAMESPACE


class Reply(NamedTuple):
    status: int
    headers: object
    text: str


class Server:
    def __init__(self, process, log):
        self.process, self.log = process, log
        announced = process.stdout.readline()
        assert announced, log.read_text()
        self.url = announced.split()[-1]
        self.endpoint = f"{self.url}sparql"
        self.port = urlsplit(self.url).port

    def request(self, method, path, body=None, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method, path, body, named)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())

    def get(self, query, **headers):
        return self.request("GET", f"/sparql?{urlencode({'query': query})}", **headers)

    def post(self, path, **fields):
        return self.request("POST", path, urlencode(fields), content_type="application/x-www-form-urlencoded")

    def ask(self, query):
        """The sorted rows, by local names. A row of one value is that value."""
        reply = self.get(query)
        assert reply.status == 200, reply.text
        bindings = json.loads(reply.text)["results"]["bindings"]
        rows = [tuple(term["value"].removeprefix(NAMESPACE) for term in row.values()) for row in bindings]
        return sorted(row[0] if len(row) == 1 else row for row in rows)

    def send(self, query, version="1.1"):
        """The socket of a request whose response is not read yet."""
        client = socket.create_connection(("127.0.0.1", self.port), timeout=120)
        client.sendall(
            f"GET /sparql?{urlencode({'query': query})} HTTP/{version}\r\nHost: localhost\r\n\r\n".encode()
        )
        return client


@contextmanager
def serving(db, name, folder, *options):
    log = folder / "serve.log"
    command = [sys.executable, "-m", "obda", "serve", "--db", db, "--kb", name, "--port", 0, *options]
    with (
        log.open("w") as errors,
        subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process,
    ):
        try:
            yield Server(process, log)
        finally:
            process.terminate()
    assert "Traceback" not in log.read_text()
    assert "fault" not in log.read_text()
