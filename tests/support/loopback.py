"""Servers on a free port of loopback, each in a thread, for the length of a `with` block."""

import socket
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import uvicorn


@contextmanager
def serving(app, *, lifespan="off"):
    """Yields the URL. Turn `lifespan` on for an application that nothing else has started."""
    config = uvicorn.Config(
        app,
        lifespan=lifespan,
        log_config=None,
        timeout_graceful_shutdown=1,
        timeout_keep_alive=3600,  # or it may close an idle connection just as a client sends on it
    )
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"])), self.server.status
        self.server.got.append((self.path, dict(self.headers), body))
        self.server.may_answer.wait()
        self.send_response(status)
        self.send_header("Location", f"{self.server.url}/elsewhere")
        self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def webhook_receiver():
    """It has a `url`, and keeps in `got` the path, headers and body of each message.

    It answers with its `status` and `retry_after`, once `may_answer` is set.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Receiver) as server:
        server.url, server.got = f"http://127.0.0.1:{server.server_port}/hook", []
        server.status, server.retry_after, server.may_answer = 204, "", Event()
        server.may_answer.set()
        Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield server
        finally:
            server.may_answer.set()
            server.shutdown()
