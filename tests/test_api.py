import inspect
import json
import re
from pathlib import Path

import mne
import numpy as np
import pytest

import eegreview
from eegreview.recording.electrodes import TEN_TWENTY
from eegreview.recording.simulation.demo_file import demo_file
from eegreview.recording.simulation.patient import demo_recording
from tests.making import noise

# Programs rely on these. Names and defaults may be added, and never changed or taken away.
PROMISED = {
    "read_raw": "(path, *, start_s=0.0, stop_s=None)",
    "find_seizures": "(eeg, *, model=None, threshold=None)",
    "find_spikes": "(eeg, *, model=None, threshold=None)",
    "localize": "(eeg, start_s, stop_s)",
    "clean": "(raw, *, remove=None)",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return demo_file(tmp_path_factory.mktemp("demo"), short=True)


def test_the_public_surface_is_the_promised_one():
    assert set(eegreview.__all__) == {*PROMISED, "EEGReviewError", "__version__"}
    for name, promised in PROMISED.items():
        parameters = inspect.signature(getattr(eegreview, name)).parameters.values()
        assert (
            str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters])) == promised
        )


def test_the_manuals_example(path):
    (code,) = re.findall(
        r"```python\n(.*?)```", (Path(__file__).parents[1] / "docs/api.md").read_text("utf-8"), re.S
    )
    names = {"path": path}
    exec(code, names)
    truth = demo_recording(short=True)
    assert names["seizures"].onset == pytest.approx([span.start_s for span in truth.seizures], abs=8)
    assert (names["onset"]["side"], names["onset"]["region"]) == ("right", "temporal")
    assert json.loads(json.dumps(names["onset"]))["components"]
    assert {"F8", "T8"} & set(names["spikes"].extras[0]["focus"].split(","))
    before, after = names["raw"].copy().crop(0, 60), names["cleaned"]
    brain = truth.clean.read(0, 60, [TEN_TWENTY.index("Fp1")]).data[0] * 1e-6
    errors = [np.std(raw.get_data("Fp1")[0, : len(brain)] - brain) for raw in (before, after)]
    assert errors[1] < 0.6 * errors[0]
    np.testing.assert_array_equal(after.get_data("ECG"), before.get_data("ECG"))


def test_a_path_and_a_cropped_raw_agree_on_time(path):
    whole = eegreview.find_seizures(path)
    raw = eegreview.read_raw(path).crop(100, 220)
    raw.set_annotations(eegreview.find_seizures(raw))
    assert raw.annotations.onset == pytest.approx(whole.onset[1:2], abs=3)


def test_nothing_found_and_bad_input(tmp_path):
    raw = mne.io.RawArray(noise(40) * 1e-6, mne.create_info(list(TEN_TWENTY), 256, "eeg"), verbose="error")
    assert len(eegreview.find_seizures(raw)) == 0
    assert eegreview.localize(raw, 0, 30)["side"] == "unclear"
    with pytest.raises(eegreview.EEGReviewError, match="between 0 and 1"):
        eegreview.find_spikes(raw, threshold=50)
    with pytest.raises(eegreview.EEGReviewError, match=r"gone\.edf"):
        eegreview.read_raw(tmp_path / "gone.edf")
    with pytest.raises(TypeError, match="Raw"):
        eegreview.find_seizures(raw.get_data())
