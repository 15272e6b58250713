"""An Xvfb screen that is worked from outside: real key events in, pixels out. Linux only."""

import ctypes
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self

import numpy as np


class VirtualScreen:
    """Needs Debian's xvfb, openbox and libxtst6."""

    def __init__(self, width: int = 1920, height: int = 1080) -> None:
        self._folder = tempfile.TemporaryDirectory()
        shape = f"{width}x{height}x24"
        command = [
            "Xvfb",
            "-displayfd",
            "1",
            "-screen",
            "0",
            shape,
            "-dpi",
            "96",
            "-nolisten",
            "tcp",
            "-fbdir",
            self._folder.name,
        ]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        assert server.stdout
        name = f":{server.stdout.readline().strip()}"
        self.environment = {**os.environ, "DISPLAY": name, "QT_QPA_PLATFORM": "xcb"}
        self._x11, self._test = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXtst.so.6")
        self._x11.XOpenDisplay.restype = ctypes.c_void_p
        self._display = ctypes.c_void_p(self._x11.XOpenDisplay(name.encode()))
        self._processes = [
            subprocess.Popen(["openbox"], env=self.environment, stdout=subprocess.DEVNULL),
            server,
        ]
        frame = np.memmap(Path(self._folder.name) / "Xvfb_screen0", np.uint8, "r")
        self.pixels = np.asarray(frame[-4 * width * height :]).reshape(height, width, 4)
        """The screen as it is now, blue-green-red."""
        time.sleep(1)

    def press(self, *names: str) -> None:
        """Hold keys together, such as "Shift_L" and "Right", and let go."""
        codes = [
            self._x11.XKeysymToKeycode(self._display, self._x11.XStringToKeysym(name.encode())) & 255
            for name in names
        ]
        for code, down in [*((code, 1) for code in codes), *((code, 0) for code in reversed(codes))]:
            self._test.XTestFakeKeyEvent(self._display, code, down, 0)
        self._x11.XFlush(self._display)

    def click(self, x: int, y: int) -> None:
        self._test.XTestFakeMotionEvent(self._display, -1, x, y, 0)
        for down in (1, 0):
            self._test.XTestFakeButtonEvent(self._display, 1, down, 0)
        self._x11.XFlush(self._display)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._x11.XCloseDisplay(self._display)
        for process in self._processes:
            process.terminate()
            process.wait()
        self._folder.cleanup()
