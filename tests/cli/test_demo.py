import os
import subprocess
import sys

from PySide6.QtGui import QImage


def without_display(folder, *words):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-m", "eegreview", *words]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)


def test_the_demo_prints_its_findings_and_saves_a_picture(tmp_path, workspace_folder):
    done = without_display(
        tmp_path, "demo", *([] if sys.platform == "linux" else ["-o", "eegreview-demo.png"])
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "Simulated" in done.stdout
    assert done.stdout.count("Onset: Right temporal") == 4
    assert QImage(tmp_path / "eegreview-demo.png").width() == 1600
    assert not workspace_folder.exists()


def test_a_mistyped_command_is_named(tmp_path):
    done = without_display(tmp_path, "detetc")
    assert done.returncode == 1
    assert "detetc: there is no such file or command" in done.stderr
