"""A real nginx on loopback, with every setting left at the default."""

import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.environment import free_port, program

# The rest only lets it run as any user, and in a folder of its own.
CONFIG = """\
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    {temporary}
    server {{
        listen 127.0.0.1:{port};
        location / {{ {location} }}
    }}
}}
"""


def run_nginx(upstream):
    """Gives the address at which it stands in front of `upstream`."""
    return _serving(f"proxy_pass {upstream};")


def run_fixed_store(answer):
    """Gives the address of a store that costs next to nothing: every query gets this JSON text or file."""
    body = f"return 200 '{answer}';"
    if isinstance(answer, Path):  # nginx refuses to post to a file, but an error page is got with GET
        body = f"root {answer.parent}; error_page 403 405 =200 /{answer.name};"
    return _serving(f"default_type application/sparql-results+json; {body}")


@contextmanager
def _serving(location):
    nginx, port = program("nginx", "nginx-light"), free_port()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(
            CONFIG.format(temporary=temporary, port=port, location=location)
        )
        with subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", "error.log"]) as server:
            try:
                deadline = time.monotonic() + 60
                while not _listens(port):
                    assert server.poll() is None, Path(folder, "error.log").read_text()
                    assert time.monotonic() < deadline, "nginx did not start"
                    time.sleep(0.02)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
