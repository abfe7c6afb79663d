"""The real program on loopback, for end-to-end tests and benchmarks."""

import json
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from tests.support.environment import free_port


@dataclass
class Proxy:
    url: str
    process: subprocess.Popen
    log: Path  # what it has written to stdout and stderr

    @property
    def endpoint(self):
        return f"{self.url}/sparql"

    def children(self, word=""):
        """The descendants that have this word in their command."""
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if word in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def is_ready(self):
        try:
            with urllib.request.urlopen(f"{self.url}/readyz", timeout=5):
                return True
        except OSError:
            return False


@contextmanager
def run_configured(settings):
    """`run_proxy` with a configuration file that holds these settings."""
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump(settings, file)
        file.flush()
        with run_proxy(file.name) as proxy:
            yield proxy


@contextmanager
def run_proxy(*arguments, patience=120, python=sys.executable):
    """`python -m sparqlens serve` with these arguments, once it is ready."""
    port = free_port()
    command = [python, "-m", "sparqlens", "serve", *map(str, arguments), "--port", str(port)]
    with tempfile.NamedTemporaryFile(prefix="sparqlens-log-") as log:
        process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        try:
            proxy = Proxy(f"http://127.0.0.1:{port}", process, Path(log.name))
            deadline = time.monotonic() + patience
            while not proxy.is_ready():
                assert process.poll() is None, proxy.log.read_text()
                assert time.monotonic() < deadline, f"the proxy did not start:\n{proxy.log.read_text()}"
                time.sleep(0.05)
            yield proxy
        finally:
            process.send_signal(signal.SIGINT)  # SIGTERM would wait for what a test has left under way
            try:
                process.wait(30)
            finally:
                process.kill()
