"""Mail and HTTP servers on loopback, which keep what they are sent."""

import email
import email.policy
import json
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

HOST = "127.0.0.1"


def unused_port():
    with socket.create_server((HOST, 0)) as unused:
        return unused.getsockname()[1]


@contextmanager
def silent_port():
    """It takes connections and never says a word."""
    with socket.create_server((HOST, 0)) as server:
        yield server.getsockname()[1]


class Mailbox:
    def __init__(self, password=None):
        self.letters, self.refused, self._password = [], set(), password
        self.port = unused_port()
        self._server = Controller(
            self, hostname=HOST, port=self.port, server_hostname="localhost",
            authenticator=self._log_in, auth_require_tls=False,
        )  # fmt: skip

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    def address(self, to="phone@plant.test", login=""):
        return f"mailto://{login}{HOST}:{self.port}?smtp={HOST}&from=plans@plant.test&to={to}"

    def _log_in(self, server, session, envelope, mechanism, given):
        return AuthResult(success=given.password.decode() == self._password, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "452 the mailbox is full"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.letters.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


def text_of(letter):
    return letter.get_body(["plain"]).get_content()


def files_of(letter):
    return {
        part.get_filename(): part.get_payload(decode=True) for part in letter.iter_attachments()
    }


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.calls.append((self.path, json.loads(body) if body else None))
        # A refusal repeats all that it was sent, as careless servers do.
        refused = self.path.startswith("/refuse")
        reply = f"no such hook: {self.path} {self.headers['Authorization']}" if refused else ""
        self.send_response(400 if refused else 200)
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply.encode())

    do_GET = do_POST

    def log_message(self, *_):
        pass


class Web(ThreadingHTTPServer):
    def __init__(self):
        super().__init__((HOST, 0), _Handler)
        self.calls, self.host = [], f"{HOST}:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def bodies(self, path):
        return [body for called, body in self.calls if called.startswith(path)]
