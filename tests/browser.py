"""Headless Chromium, driven through the DevTools protocol over a pair of pipes."""

import fcntl
import json
import os
import select
import signal

from outside_tools import require_tool

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
_PATIENCE = 120  # seconds; only a hang takes that long
_KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27}


def _pipe():
    """Both ends above the descriptors 3 and 4, which Chromium reads and writes."""
    low = os.pipe()
    ends = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 10) for end in low]
    for end in low:
        os.close(end)
    return ends


class Browser:
    """One tab. `problems` and `requests` hold what happened since the page was opened."""

    def __init__(self, profile):
        program = require_tool("chromium")
        flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        (their_in, self._out), (self._in, their_out) = _pipe(), _pipe()
        actions = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_WRONLY, 0) for fd in (1, 2)]
        actions += [(os.POSIX_SPAWN_DUP2, their_in, 3), (os.POSIX_SPAWN_DUP2, their_out, 4)]
        self._process = os.posix_spawn(
            program, [program, *flags, "about:blank"], os.environ, file_actions=actions, setpgroup=0
        )
        os.close(their_in)
        os.close(their_out)
        self._buffer, self._sent, self._session, self._events = b"", 0, {}, []
        targets = self.send("Target.getTargets")["targetInfos"]
        tab = next(target["targetId"] for target in targets if target["type"] == "page")
        self._session = self.send("Target.attachToTarget", targetId=tab, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")
        self.resize(1280, 720)

    def close(self):
        os.killpg(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)
        os.close(self._in)
        os.close(self._out)

    def _receive(self):
        while b"\0" not in self._buffer:
            assert select.select([self._in], [], [], _PATIENCE)[0], "Chromium does not answer"
            more = os.read(self._in, 1 << 20)
            assert more, "Chromium has ended"
            self._buffer += more
        text, _, self._buffer = self._buffer.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self._events.append(message)
        return message

    def send(self, method, **params):
        self._sent += 1
        request = {"id": self._sent, "method": method, "params": params, **self._session}
        os.write(self._out, json.dumps(request).encode() + b"\0")
        while (answer := self._receive()).get("id") != self._sent:
            pass
        assert "result" in answer, answer
        return answer["result"]

    def _happened(self, *methods):
        return [event["params"] for event in self._events if event["method"] in methods]

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **metrics)

    def open(self, path, scheme="light"):
        preference = {"name": "prefers-color-scheme", "value": scheme}
        self.send("Emulation.setEmulatedMedia", features=[preference])
        self._events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self._happened("Page.loadEventFired"):
            self._receive()

    @property
    def problems(self):
        self.value("0")
        return self._happened(
            "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"
        )

    @property
    def requests(self):
        return [sent["request"]["url"] for sent in self._happened("Network.requestWillBeSent")]

    def value(self, script):
        answer = self.send("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        """Of the elements that match and are not hidden."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.value(f"{found}.filter(e => !e.closest('[hidden]')).map(e => e.textContent)")

    def click(self, selector, text, nth=0):
        """With the mouse, on an element that matches and holds the text."""
        x, y = self.value(f"""{{
            const found = [...document.querySelectorAll({json.dumps(selector)})]
                .filter(e => e.textContent.includes({json.dumps(text)}))[{nth}];
            found.scrollIntoView({{block: "nearest"}});
            const box = found.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2];
        }}""")
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def press(self, *keys):
        for key in keys:
            details = {"key": key, "windowsVirtualKeyCode": _KEY_CODES.get(key, 0)}
            text = key if len(key) == 1 else ""
            self.send("Input.dispatchKeyEvent", type="keyDown", text=text, **details)
            self.send("Input.dispatchKeyEvent", type="keyUp", **details)
