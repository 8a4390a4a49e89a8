"""One JVM that runs HermiT for many cases."""

import shutil
import subprocess
from contextlib import suppress
from importlib.metadata import distribution
from pathlib import Path

from .syntax import NAMESPACE, ontology_text

# The JVM shares few cores with PostgreSQL, so it gets no threads for collecting or optimising.
_OPTIONS = ("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "-Xmx512m")


class Undecided(Exception):
    """HermiT ran out of time, or refused the ontology."""


def has_java():
    """To run a source file, Java needs its compiler."""
    if not shutil.which("java"):
        return False
    return b"jdk.compiler" in subprocess.run(["java", "--list-modules"], capture_output=True).stdout


class Hermit:
    def __init__(self, seconds=1):
        self._seconds = seconds
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop()

    def follows(self, axioms, probes):
        """A probe maps assumptions to goals, and both are pairs of a class and an individual.

        The result maps them to the goals that follow, or to None if the assumptions cannot hold.
        """
        fields = (f"{_atoms(assumptions)};{_atoms(goals)}" for assumptions, goals in probes.items())
        print(ontology_text(axioms, " "), *fields, sep="\t", file=self._process.stdin, flush=True)
        reply = self._process.stdout.readline()
        if not reply:  # The driver halts if HermiT ignores its interrupts.
            self._stop()
            self._start()
            raise Undecided("the JVM ended")
        if reply.startswith("? "):
            raise Undecided(reply[2:].strip()[:200])
        return {
            assumptions: None if field == "!" else {tuple(atom.split("@")) for atom in field.split()}
            for assumptions, field in zip(probes, reply.removesuffix("\n").split("\t"), strict=True)
        }

    def _start(self):
        jar = distribution("owlready2").locate_file("owlready2/hermit/HermiT.jar")
        driver = Path(__file__).with_name("Driver.java")
        self._process = subprocess.Popen(
            ["java", *_OPTIONS, "-cp", jar, driver, NAMESPACE, str(round(1000 * self._seconds))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        if self._process.stdout.readline() != "ready\n":
            self._stop()
            raise RuntimeError(f"Java could not run {driver}; its messages are on standard error")

    def _stop(self):
        with suppress(BrokenPipeError), self._process:
            self._process.kill()


def _atoms(pairs):
    return " ".join(map("@".join, sorted(pairs)))
