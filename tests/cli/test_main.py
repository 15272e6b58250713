from eegreview.cli import info
from eegreview.cli.main import main


def test_a_mistyped_command_is_named(capsys):
    assert main(["detcet", "night.edf"]) == 1
    assert "detcet: there is no such command" in capsys.readouterr().err


def test_a_fault_of_ours_is_logged_without_names(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(info, "run", lambda args: {}["Jane Doe"])
    assert main(["info", "night.edf", "--workspace", str(tmp_path)]) == 1
    assert "unexpected error (KeyError" in capsys.readouterr().err
    log = (tmp_path / "logs" / "errors.log").read_text()
    assert "KeyError" in log and "Jane" not in log
