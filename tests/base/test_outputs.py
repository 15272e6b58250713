import io
import json
import zipfile

import numpy as np
import pytest

from eegreview.base.errors import CancelledError, EEGReviewError
from eegreview.base.model_files import load_model_file, save_model_file
from eegreview.base.outputs import whole_file, write_table


def test_an_interrupted_output_leaves_the_old_file_and_no_scratch(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")
    with pytest.raises(CancelledError), whole_file(target) as scratch:
        scratch.write_text("half")
        raise CancelledError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]


def test_an_input_is_not_replaced_under_another_name(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("EEG")
    (tmp_path / "link.csv").symlink_to(source)
    with pytest.raises(EEGReviewError, match="never replaced"):
        write_table(tmp_path / "link.csv", ["a"], [], [source])
    assert source.read_text() == "EEG"


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    write_table(tmp_path / "t.csv", ["=A1", "b"], [["=1+1", -2.5], ["@x", "-3"]])
    assert (tmp_path / "t.csv").read_text().split() == ["'=A1,b", "'=1+1,-2.5", "'@x,-3"]


def test_a_model_comes_back_whole_and_only_as_its_own_kind(tmp_path):
    save_model_file(tmp_path / "m", "spike", {"name": "µ"}, {"weights": np.arange(3.0)})
    description, arrays = load_model_file(tmp_path / "m", "spike")
    assert (description, arrays["weights"].tolist()) == ({"name": "µ"}, [0, 1, 2])
    with pytest.raises(EEGReviewError, match="a seizure model is needed"):
        load_model_file(tmp_path / "m", "seizure")


@pytest.mark.parametrize(("version", "cause"), [(1, "damaged"), (99, "newer")])
def test_pickles_and_newer_models_are_refused(tmp_path, version, cause):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    with zipfile.ZipFile(tmp_path / "m", "w") as archive:
        archive.writestr("model.json", json.dumps({"version": version, "kind": "spike", "model": {}}))
        archive.writestr("weights.npy", pickled.getvalue())
    with pytest.raises(EEGReviewError, match=cause):
        load_model_file(tmp_path / "m", "spike")
