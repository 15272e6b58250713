import os
import subprocess
import sys

import pytest

from eegreview.cli.main import main
from tests.gui.saving import pages_of
from tests.making import noise, write_test_edf


def test_a_real_seizure_is_reported_with_no_display(shared_data, tmp_path):
    source = shared_data / "seizures" / "siena" / "PN00" / "PN00-1_sz.edf"
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and "QT_" not in name}
    command = [sys.executable, "-m", "eegreview", "report", source, "-o", tmp_path / "report.pdf"]
    done = subprocess.run(command, env=bare, capture_output=True, text=True, check=True)
    text = " ".join(pages_of(tmp_path / "report.pdf"))
    assert done.stdout == ""
    assert "Onset: right temporal" in text
    assert "The file's own mark" in text
    assert "F8-T4" in text


@pytest.mark.parametrize(
    ("source", "target", "cause"), [("a.edf", "a.edf", "ends in .pdf"), ("no.edf", "r.pdf", "no.edf")]
)
def test_bad_requests_get_a_message(qapp, tmp_path, capsys, source, target, cause):
    write_test_edf(tmp_path / "a.edf", noise(2))
    assert main(["report", str(tmp_path / source), "-o", str(tmp_path / target)]) == 1
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.edf"]
