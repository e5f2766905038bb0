"""Processes that start at once, as forks of a server that has only imported the libraries.

Each has its own session, runs its script as `python -c` would, and ends as any interpreter does.
"""

import json
import os
import select
import signal
import socket
import subprocess
import sys
from importlib import import_module

import psutil

# The deadline only keeps a failure from hanging.
MOST_SECONDS = 240


class Server:
    def __init__(self, modules):
        self._line, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            command, environment = [sys.executable, "-P", __file__, *modules], {"OPENBLAS_NUM_THREADS": "1"}
            # A fork's `sys.stdout` would remember that a file can seek, and fail on a pipe.
            self._process = subprocess.Popen(
                command, stdin=theirs, stdout=subprocess.PIPE, env=os.environ | environment
            )

    def start(self, script, words, cwd, stdout, stderr):
        """`stdout` and `stderr` are subprocess's PIPE or DEVNULL."""
        ours, theirs = zip(*map(_ends, (stdout, stderr, subprocess.PIPE)), strict=True)
        request = json.dumps([script, words, str(cwd), dict(os.environ)])
        socket.send_fds(self._line, [request.encode()], theirs)
        for each in theirs:
            os.close(each)
        return Forked(*ours)

    def close(self):
        self._line.close()
        self._process.communicate()


class Forked(psutil.Process):
    """As much of psutil.Popen as the tests use. Its one timeout is MOST_SECONDS."""

    def __init__(self, stdout, stderr, news):
        super().__init__(int(news.buffer.raw.readline()))
        self.stdout, self.stderr, self._news, self.returncode = stdout, stderr, news, None

    def poll(self):
        return self.wait() if select.select([self._news], [], [], 0)[0] else None

    def wait(self, timeout=None):
        if self.returncode is None:
            self.returncode = int(self._news.readline())
        return self.returncode

    def communicate(self, timeout=None):
        printed = [each and each.read() for each in (self.stdout, self.stderr)]
        self.wait()
        return printed

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.wait()
        for each in filter(None, (self.stdout, self.stderr, self._news)):
            each.close()


def _ends(kind):
    if kind == subprocess.DEVNULL:
        return None, os.open(os.devnull, os.O_WRONLY)
    reading, writing = os.pipe()
    return os.fdopen(reading), writing


def _serve():
    """Returns only in a fork, with its script."""
    line = socket.socket(fileno=0)
    while True:
        request, files, *_ = socket.recv_fds(line, 2**20, 3)
        if not request:
            os._exit(0)
        if not os.fork():
            line.detach()
            return _become(*json.loads(request), *files)
        for each in files:
            os.close(each)


def _become(script, words, cwd, environment, stdout, stderr, news):
    if child := os.fork():  # this one stays, to tell of its end
        os.close(stdout)
        os.close(stderr)
        os.write(news, b"%d\n" % child)
        os.write(news, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os._exit(0)
    os.setsid()
    signal.alarm(MOST_SECONDS)
    for number, file in enumerate([os.open(os.devnull, os.O_RDONLY), stdout, stderr]):
        os.dup2(file, number)
        os.close(file)
    os.close(news)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[:] = ["-c", *words]
    return script


if __name__ == "__main__":
    for name in sys.argv[1:]:
        import_module(name)
    del __file__  # else workers would take this file for their main module
    exec(_serve(), {"__name__": "__main__"})
