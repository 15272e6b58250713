import csv
import json

import pytest

from eegreview.cli.main import main
from tests.evoked_making import flicker, write_study
from tests.making import write_test_edf


def run(capsys, *words):
    code = main(list(map(str, words)))
    return code, *capsys.readouterr()


def test_ssvep_prints_one_trial_for_each_annotation(tmp_path, capsys):
    data, marks = flicker([21, 0, 13], 6, 6)
    path = write_test_edf(tmp_path / "flicker.edf", data, annotations=[*marks, (15.0, 0, "end")])
    code, out, err = run(
        capsys, "ssvep", path, "--frequencies", "13,17,21", "--offset", 1, "--window", 2, "--json"
    )
    trials = json.loads(out)["trials"]
    assert code == 0
    assert [(each["onset"], each["label"], each["response"]) for each in trials] == [
        (1, "21 Hz", True),
        (6, "rest", False),
        (11, "13 Hz", True),
        (15, "end", None),
    ]
    assert [each["frequency_hz"] for each in trials[::2]] == [21, 13]
    assert trials[0]["score"] > trials[1]["score"]
    assert "the train at 15 s was not analysed" in err
    assert "No response in 1 of 1 rest trials" in run(capsys, "ssvep", path, "--frequencies", "13,21")[1]


@pytest.mark.parametrize(
    ("frequencies", "words"),
    [("13", "no annotations"), ("13,x", "must be numbers"), ("nan", "must be numbers")],
)
def test_ssvep_names_what_is_wrong(tmp_path, capsys, frequencies, words):
    path = write_test_edf(tmp_path / "plain.edf", flicker([0])[0])
    code, out, err = run(capsys, "ssvep", path, "--frequencies", frequencies, "--json")
    assert (code, out) == (1, "")
    assert words in err


def test_erp_prints_the_selected_component_and_writes_tables(tmp_path, capsys):
    common = "erp", write_study(tmp_path / "study"), "--conditions", "standard,deviant", "--rank", 2
    code, out, _ = run(capsys, *common, "--template", "mmn", "--json", "-o", tmp_path / "tables")
    result = json.loads(out)
    assert (code, len(result["components"]), result["selected"]["electrodes"][0]) == (0, 2, "Fz")
    assert result["selected"]["p_value"] < 0.01
    assert 2 <= result["selected"]["peak_hz"] <= 8.5
    rows = list(csv.DictReader((tmp_path / "tables" / "erp_subjects.csv").read_text().splitlines()))
    values = [float(row[f"component_{result['selected']['number']}_uv"]) for row in rows]
    assert sum(values) / 8 == pytest.approx(result["selected"]["effect_uv"])
    assert json.loads(run(capsys, *common, "--template", "p3b", "--json")[1])["selected"] is None
    assert "Own template: a component at" in run(capsys, *common, "--latency", "0.12,0.2")[1]
    for flags, words in (
        ((), "Name a template"),
        (("--latency", "200,350"), "in seconds"),
        (("--template", "mmn", "--rank", 0), "from 1 to 80"),
    ):
        code, out, err = run(capsys, *common, *flags)
        assert (code, out) == (1, "")
        assert words in err
