"""Headless Chromium with one tab, driven over a pipe by its DevTools protocol. It resolves no host's name."""

import itertools
import json
import os
import select
import subprocess
from pathlib import Path
from typing import Any

from hosts import Host

PATIENCE_S = 120


class Browser:
    def __init__(self, host: Host, folder: Path) -> None:
        options = [
            "--headless",
            "--remote-debugging-pipe",
            "--disable-gpu",
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            f"--user-data-dir={folder / 'profile'}",
            *(["--no-sandbox"] if os.geteuid() == 0 else []),  # Chromium has no sandbox for root.
        ]
        # It reads from the descriptor 3, and answers on 4.
        command: list[object] = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", *options]
        self.process = host.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.errors: list[str] = []  # Of the page's scripts.
        self._numbers = itertools.count(1)
        self._unread = b""
        self._session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Runtime.enable")

    def call(self, method: str, **parameters: object) -> dict[str, Any]:
        assert self.process.stdin and self.process.stdout
        number = next(self._numbers)
        request = {"id": number, "method": method, "params": parameters, **self._session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while True:
            while b"\0" not in self._unread:
                assert select.select([self.process.stdout], [], [], PATIENCE_S)[0], f"no answer to {method}"
                more = self.process.stdout.read(1 << 16)
                assert more, "the browser has ended"
                self._unread += more
            text, self._unread = self._unread.split(b"\0", 1)
            message = json.loads(text)
            if message.get("method") == "Runtime.exceptionThrown":
                self.errors.append(str(message["params"]))
            if message.get("id") == number:
                assert "result" in message, message
                return dict(message["result"])

    def ask(self, expression: str) -> Any:  # noqa: ANN401
        """The value of some JavaScript in the page."""
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def close(self) -> None:
        """Chromium ends, with its helpers, when its pipe does."""
        with self.process:
            self.process.communicate(timeout=PATIENCE_S)
