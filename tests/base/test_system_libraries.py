import os
import subprocess
import sys

import pytest

from eegreview.base import system_libraries
from eegreview.base.errors import EEGReviewError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems need no libraries")


def test_missing_libraries_are_named_by_package_and_only_when_needed(monkeypatch):
    monkeypatch.setattr(
        system_libraries, "_loads", lambda name: "EGL" not in name and "xcb-cursor" not in name
    )
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    with pytest.raises(EEGReviewError, match="apt-get install libegl1 libxcb-cursor0\n"):
        system_libraries.require_qt_libraries(display=True)
    assert system_libraries.missing_qt_packages(display=False) == ["libegl1"]
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert system_libraries.missing_qt_packages(display=True) == ["libegl1"]


def test_a_system_without_fonts_is_noticed_with_the_standard_library_alone(tmp_path, request):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    code = "from eegreview.base.system_libraries import *; print(missing_qt_packages(False))"
    environment = os.environ | {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    line = [sys.executable, "-S", "-c", code]
    printed = subprocess.check_output(line, env=environment, cwd=request.config.rootpath, text=True)
    assert printed.strip() == "['fonts-dejavu-core']"
