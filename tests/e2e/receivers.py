"""Stand-ins on loopback for those who receive alerts."""

import http.server
import json
import ssl
import subprocess
import threading
from dataclasses import dataclass


@dataclass
class Post:
    path: str
    headers: dict
    body: object


class WebReceiver(http.server.ThreadingHTTPServer):
    """Serves for the length of a `with` block. It answers `status`, and keeps what it accepted in `posts`."""

    def __init__(self, port=0, tls=None):
        super().__init__(("127.0.0.1", port), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.status = 200
        self.answer = b"ok"
        self.posts = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def notices(self):
        return [post.body["alert"]["notice"] for post in self.posts]


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.status
        if status == 200:
            self.server.posts.append(Post(self.path, dict(self.headers), body))
        self.send_response(status)
        self.send_header("Content-Length", str(len(self.server.answer)))
        self.end_headers()
        self.wfile.write(self.server.answer)

    def log_message(self, *_):
        pass


def localhost_tls(directory):
    """A server's context, and the certificate that a client must trust."""
    key, certificate = directory / "key.pem", directory / "certificate.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-addext",
                    "subjectAltName=DNS:localhost", "-keyout", key, "-out", certificate],
                   check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    return tls, certificate


def alert(kind, **keys):
    """An [[alert]] table of the configuration."""
    lines = (f"{key} = {json.dumps(value, default=str)}\n" for key, value in {"type": kind, **keys}.items())
    return "[[alert]]\n" + "".join(lines)


def file_alerts(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
