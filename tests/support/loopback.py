"""A web server on loopback that misbehaves on request."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        """What the hub says of a file before it is downloaded."""
        name = self.path.lstrip("/")
        self.server.asked.append(name)
        self.server.tokens.append(self.headers.get("Authorization"))
        status, headers = self.server.refusals.get(name, (404, {}))
        if name in self.server.files and name not in self.server.refusals:
            data = self.server.files[name]
            status, headers = 200, {"ETag": hashlib.sha256(data).hexdigest()}
            headers |= {"X-Repo-Commit": "0" * 40, "Content-Length": str(len(data))}
        if self.server.hiccups.get(name):
            status, headers = self.server.hiccups[name].pop(0), {}
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()

    def do_GET(self):
        name, wanted = self.path.lstrip("/"), self.headers.get("Range")
        self.server.requests.append((name, wanted))
        faults = self.server.faults.get(name, [])
        fault = faults.pop(0) if faults else None
        if fault == "silent":
            self.server.release.wait(20)
            return
        if fault == "dropped":
            return
        if isinstance(fault, tuple):  # a status and its headers
            self.send_response_only(fault[0])
            for header in fault[1].items():
                self.send_header(*header)
            self.end_headers()
            return
        if isinstance(fault, int) or name not in self.server.files:
            self.send_error(fault or 404)
            return
        whole = b"<!DOCTYPE html><p>Log in" if fault == "html" else self.server.files[name]
        start = int(wanted[6:-1]) if wanted and fault != "no-range" else 0
        if start >= len(whole):
            self.send_error(416)
            return
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(whole) - 1}/{len(whole)}")
        if fault == "gzip-header":
            self.send_header("Content-Encoding", "gzip")
        body = whole[start:]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        half = len(body) // 2
        self.wfile.write(body[:half])
        self.server.halfway.set()
        if fault in ("stall", "wait"):
            self.server.release.wait(20)
        if fault not in ("cut", "stall"):
            self.wfile.write(body[half:])

    def log_message(self, *args):
        pass


class Server(ThreadingHTTPServer):
    """Serves `files`. Each request for a name uses up the next of its `faults`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.faults, self.requests = {}, {}, []
        self.refusals, self.tokens, self.asked = {}, [], []  # of the hub
        self.hiccups = {}  # statuses with which the hub answers once each
        self.halfway, self.release = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def url(self, name):
        return f"http://127.0.0.1:{self.server_port}/{name}"

    def __exit__(self, *args):
        self.release.set()
        self.shutdown()
        self.server_close()
