"""A lasting `tumour serve`, and the socket file that leads to it. Serving/Channel.cs describes the messages."""

import contextlib
import json
import os
import select
import socket
import struct
import subprocess
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _program, errors

PROTOCOL = 1
LENGTH = struct.Struct("=i")


class Channel:
    """Any call raises ProgramError if the program has died. After any error, close the channel."""

    def __init__(self, ranks: int, launcher: _program.Launcher, petsc: list[str]) -> None:
        self._owner = os.getpid()
        self._log = tempfile.TemporaryFile()
        self._socket = socket.socket(socket.AF_UNIX)
        # Only this user can enter the folder, and it is gone once the program has connected. A socket's path may have
        # 107 bytes, which a batch system's own folder for temporary files can exceed.
        parent = None if len(os.fsencode(tempfile.gettempdir())) < 80 else "/tmp"
        with tempfile.TemporaryDirectory(prefix="tumour-", dir=parent) as folder, self._socket as listener:
            path = os.path.join(folder, "socket")
            listener.bind(path)
            listener.listen(1)
            self._process = _program.start(["serve", path, "--", *petsc], ranks, launcher, self._log)
            try:
                self._await(listener)
                self._socket, _ = listener.accept()
                self._socket.settimeout(None)
                if (protocol := self.receive()["protocol"]) != PROTOCOL:
                    raise _program.mismatch(_program.find(), f"a build that speaks protocol {protocol}, not {PROTOCOL}")
            except BaseException:
                self.close(patience=0)
                raise

    @property
    def is_ours(self) -> bool:
        """False in a process that was forked from the one that made it."""
        return os.getpid() == self._owner

    def send(self, message: dict[str, Any]) -> None:
        """Sends a request."""
        text = json.dumps(message).encode()
        self.send_bytes(LENGTH.pack(len(text)) + text)

    def send_bytes(self, data: bytes | memoryview) -> None:
        """Sends the content of an array."""
        self._guarded(lambda: self._socket.sendall(data))

    def receive(self) -> dict[str, Any]:
        """The next message. One that announces an array has the array itself under "array"."""
        (length,) = LENGTH.unpack(self._read(LENGTH.size))
        message: dict[str, Any] = json.loads(self._read(length))
        if "array" in message:
            array: NDArray[Any] = np.empty(message["shape"], message["array"])
            self._fill(array.reshape(-1).view(np.uint8).data)
            message["array"] = array
        return message

    def close(self, patience: float = 2) -> None:
        """Hangs up, which ends a program that is idle. One that has not ended after so many seconds is stopped."""
        if not self.is_ours:
            return
        try:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
        finally:
            _program.stop(self._process)
            self._socket.close()
            self._log.close()

    def _read(self, count: int) -> bytearray:
        data = bytearray(count)
        self._fill(memoryview(data))
        return data

    def _fill(self, buffer: memoryview) -> None:
        def fill(rest: memoryview = buffer) -> None:
            while rest:
                if not (count := self._socket.recv_into(rest)):
                    raise ConnectionResetError
                rest = rest[count:]

        self._guarded(fill)

    def _guarded(self, transfer: Callable[[], None]) -> None:
        """A rank that dies makes its launcher end rank 0, and a launcher that dies makes the guard do so."""
        try:
            transfer()
        except ConnectionError:
            raise self._death() from None

    def _await(self, listener: socket.socket) -> None:
        waiting = select.poll()
        waiting.register(listener, select.POLLIN)
        while not waiting.poll(100):
            if self._process.poll() is not None:
                raise self._death()

    def _death(self) -> errors.TumourError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        _program.stop(self._process)
        self._log.seek(0)
        return _program.failure(self._process.returncode, self._log.read().decode(errors="replace").splitlines())
