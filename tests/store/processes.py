"""An embedded server and a client process, both there to be killed."""

import multiprocessing
import re
import time
import traceback
from contextlib import closing, suppress
from operator import methodcaller

import psutil
import psycopg

import obda
from obda.store import embedded
from tests.driver import eventually
from tests.store.operations import BASES

SERVER_TARGETS = ("whole server", "postmaster", "backend")
TARGETS = (*SERVER_TARGETS, "client")

# What a caller gets whose server, or whose client process, has died.
_CUT_OFF = (obda.DatabaseError, psycopg.OperationalError, EOFError, ConnectionError)


class Session:
    """Both knowledge bases, and a SQL connection. In SQL, `kb.` stands for the schema that is named."""

    def __init__(self, url):
        self._url = url
        self.bases = {name: obda.connect(url, kb=name) for name in BASES}
        self.db = psycopg.connect(url, autocommit=True)

    def close(self):
        for connection in self.db, *self.bases.values():
            connection.close()

    def reconnect(self):
        """The knowledge bases are kept, as in a program that outlives its server, with whatever they remember."""
        self.db.close()
        self.db = psycopg.connect(self._url, autocommit=True)
        for kb in self.bases.values():
            with suppress(obda.Error):
                kb.status()  # This finds the connection dead, and the next call makes a new one.

    def backend(self):
        return self.db.info.backend_pid

    def perform(self, name, operation):
        if name in operation.calls:
            operation.calls[name](self.bases[name])
        else:
            for statement in operation.sql:
                self.sql(name, statement)

    def sql(self, name, statement):
        text = re.sub(r"\bkb\b", name, statement)
        if text.startswith("COPY"):
            command, rows = text.split("\n", 1)
            with self.db.cursor().copy(command) as copy:
                copy.write(rows)
            return None
        cursor = self.db.execute(text)
        return cursor.fetchall() if cursor.description else None


class Client:
    """A session in a forked process, which has nothing to import if this one has used obda before."""

    def __init__(self, url):
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = multiprocessing.get_context("fork").Process(target=self._serve, args=(theirs, url))
        with theirs:
            self._process.start()

    def close(self):
        self.kill()
        self._process.join()
        self._pipe.close()

    def kill(self):
        self._process.kill()

    def call(self, method, *arguments):
        self.send(method, *arguments)
        return self.receive()

    def send(self, method, *arguments):
        self._pipe.send(methodcaller(method, *arguments))

    def has_answered(self):
        return self._pipe.poll()

    def receive(self):
        assert self._pipe.poll(60), "the client hangs"
        if isinstance(answer := self._pipe.recv(), Exception):
            raise answer
        return answer

    def gets_through(self):
        try:
            self.receive()
        except _CUT_OFF:
            return False
        return True

    def _serve(self, pipe, url):
        self._pipe.close()  # Or this process would not notice the death of its parent.
        with closing(Session(f"{url}&application_name=client")) as session, suppress(EOFError):
            while request := pipe.recv():
                try:
                    answer = request(session)
                except Exception as error:
                    error.add_note(traceback.format_exc())
                    answer = error
                pipe.send(answer)


class Processes:
    """The server in a folder, a client of it, and the `observer`, which is a session in this process."""

    def __init__(self, folder, stack, rehearse):
        self._folder = folder
        stack.callback(embedded.stop, folder)
        self._lease = embedded.acquire(folder)
        stack.callback(lambda: self._lease.release())
        rehearse(self._lease.url)
        self.observer = stack.enter_context(closing(Session(self._lease.url)))
        self._client = Client(self._lease.url)
        stack.callback(lambda: self._client.close())

    def perform(self, name, operation):
        """Returns the seconds that it took."""
        start = time.monotonic()
        self._client.call("perform", name, operation)
        return time.monotonic() - start

    def perform_and_kill(self, name, operation, target, delay=None):
        """Kill `delay` seconds into the operation, or else right after it, and recover.

        Returns whether the operation was still under way, and whether it was acknowledged. Both can hold, since a
        backend outlives its postmaster for a while. On return no process is left that could still commit it.
        """
        # Finding these takes longer than many an operation, so it comes first.
        backend = psutil.Process(self._client.call("backend"))
        postmaster = backend.parent()
        server = [postmaster, *postmaster.children()]
        victims = {
            "whole server": server,
            "postmaster": [postmaster],
            "backend": [backend],
            "client": [self._client],
        }

        self._client.send("perform", name, operation)
        if delay is not None:
            time.sleep(delay)
        in_time = delay is not None and not self._client.has_answered()
        if not in_time:
            self._client.receive()  # No kill excuses an error here.
        for process in victims[target]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        acknowledged = not in_time or self._client.gets_through()

        if target == "client":
            self._replace_client()
        else:
            # A postmaster that has lost one backend ends all the others, and recovers by itself.
            self._recover_server(server[1:] if target == "backend" else server)
        return in_time, acknowledged

    def _replace_client(self):
        self._client.close()
        left = "SELECT FROM pg_stat_activity WHERE application_name = 'client'"
        eventually(lambda: not self.observer.db.execute(left).rowcount)
        self._client = Client(self._lease.url)

    def _recover_server(self, doomed):
        eventually(lambda: all(map(_is_dead, doomed)))
        old, self._lease = self._lease, embedded.acquire(self._folder)
        old.release()
        self._client.send("reconnect")
        self.observer.reconnect()
        self._client.receive()


def _is_dead(process):
    """An orphan stays a zombie for as long as the system's first process takes to reap it."""
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
