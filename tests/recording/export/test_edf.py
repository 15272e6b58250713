"""What we write, as pyedflib, edfio and MNE read it."""

import tracemalloc
from datetime import timedelta

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegreview.base.errors import CancelledError, EEGReviewError
from eegreview.recording.corrections import CorrectedRecording, Corrections
from eegreview.recording.export.edf import suits_bdf, write_edf
from eegreview.recording.export.selection import Selection
from eegreview.recording.opening import open_recording
from eegreview.recording.recording import Annotation, Patient, Recording
from tests.making import START, array_recording, noise
from tests.raw_edf import RATE, samples_of, stamp, stored, write_raw_edf

LABELS = ["C3", "C4"]


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out.edf"


def strictly_read(path, digital=False):
    with pyedflib.EdfReader(str(path)) as reader:
        return [reader.readSignal(index, digital=digital) for index in range(reader.signals_in_file)]


class Changed(Recording):
    """Adds to the first channel, as a removal would."""

    def __init__(self, source, added):
        super().__init__(source.header)
        self.source, self.added = source, added

    def read_samples(self, segment, first, last, indices):
        data = self.source.read_samples(segment, first, last, indices)
        return data + np.outer(np.equal(indices, 0), self.added[first:last])


def test_three_other_readers_agree(target):
    data, marks = (
        noise(5, count=2),
        (Annotation(1.5, 2.0, "crise généralisée"), Annotation(4.0, 0.0, "=1+1 <b>")),
    )
    patient = Patient("P 7", "Zoë Müller", "F", "1951-05-02")
    source = array_recording(data, LABELS, start=START, patient=patient, annotations=marks)
    assert write_edf(source, target) == []
    edf, raw = edfio.read_edf(target), mne.io.read_raw_edf(target, verbose="error")
    for values in (strictly_read(target), [signal.data for signal in edf.signals], raw.get_data() * 1e6):
        np.testing.assert_allclose(values, data, atol=0.002)
    truth = [(mark.onset_s, mark.duration_s, mark.label) for mark in marks]
    assert [(a.onset, a.duration or 0, a.text) for a in edf.annotations] == truth
    assert [(a["onset"], a["duration"], a["description"]) for a in raw.annotations] == truth
    assert (edf.startdatetime, edf.local_patient_identification) == (START, "P_7 F 02-MAY-1951 Zoe_Muller")


@pytest.mark.parametrize(("size", "suffix"), [(2, ".edf"), (3, ".bdf"), (2, ".bdf")])
def test_untouched_channels_come_back_sample_for_sample(tmp_path, size, suffix):
    signals = [
        {"label": "C3", "pmin": "-1191.40", "pmax": "1172.753"},
        {"label": "C4", "pmin": "0.8711", "pmax": "-0.8711", "unit": "mV", "samples": 3 * RATE},
        {"label": "SpO2", "unit": "%", "samples": 1},
    ]
    source = open_recording(write_raw_edf(tmp_path, signals, size=size))
    assert suits_bdf(source) == (size == 3)
    target = tmp_path / f"out{suffix}"
    for recording in (source, Changed(source, np.zeros(9999))):
        assert write_edf(recording, target) == []
        for index, integers in enumerate(strictly_read(target, digital=True)):
            np.testing.assert_array_equal(integers, stored(index, 4 * round(source.channels[index].rate_hz)))
            np.testing.assert_array_equal(
                samples_of(open_recording(target), index), samples_of(source, index)
            )


def test_a_change_beyond_the_source_range_keeps_the_step(tmp_path, target):
    source = open_recording(write_raw_edf(tmp_path))
    changed = Changed(source, np.linspace(0, 9000, 4 * RATE))
    assert write_edf(changed, target) == []
    first, second = strictly_read(target)
    np.testing.assert_allclose(first, samples_of(changed), atol=0.2501)
    np.testing.assert_allclose(second, samples_of(source, 1), atol=1e-9)


def test_one_huge_artifact_is_clipped_and_reported_and_coarsens_nothing(target):
    data = noise(20, count=2)
    data[0, 1000:1100] = 1e6
    source = array_recording(data, LABELS)
    (note,) = write_edf(source, target)
    assert "Clipped 100 samples of C3" in note
    back = np.array(strictly_read(target))
    assert np.abs(back - data)[data < 1e6].max() < 0.051
    assert back[0, 1000:1100].min() > 3000
    assert write_edf(source, target.with_suffix(".bdf")) == []
    np.testing.assert_allclose(strictly_read(target.with_suffix(".bdf")), data, atol=0.05)


def test_a_corrected_unit_is_written_without_loss(tmp_path, target):
    source = open_recording(write_raw_edf(tmp_path, [{"label": "Ch1", "unit": "mV", "pmin": "-43.513"}]))
    corrected = CorrectedRecording(source, Corrections(names={0: "F7"}, scales={0: 0.001}))
    assert write_edf(corrected, target) == ["Written under another label: Ch1 as F7."]
    np.testing.assert_allclose(strictly_read(target)[0], samples_of(corrected), atol=1e-9)


def test_gaps_a_fractional_start_and_every_mark_in_full(tmp_path, target):
    source = open_recording(
        write_raw_edf(tmp_path, lists=[stamp(t) for t in (0.25, 1.25, 40.5, 41.5)], reserved="EDF+D")
    )
    marks = [
        Annotation(-2.0, 0.0, "early"),
        Annotation(1.0, 100.0, "長" * 900),
        Annotation(20.0, 1.0, "sz", ("Fp2",)),
    ]
    marks += [Annotation(41.0, 0.0, f"+{number}") for number in range(500)]
    write_edf(source, target, annotations=marks)
    back = open_recording(target)
    assert (back.segments, back.start, list(back.annotations)) == (source.segments, source.start, marks)
    np.testing.assert_array_equal(samples_of(back, 1, 1), samples_of(source, 1, 1))
    other = edfio.read_edf(target)
    assert (other.is_continuous, len(other.annotations), other.annotations[1].text) == (
        False,
        503,
        "長" * 900,
    )


def test_a_span_and_channels(target):
    data, marks = (
        noise(10, count=2),
        (Annotation(1.0, 1.0, "before"), Annotation(3.0, 9.0, "in"), Annotation(7.0, 0.0, "after")),
    )
    source = array_recording(data, LABELS, start=START, annotations=marks)
    assert write_edf(source, target, Selection([1], 2.5, 6.75)) == []
    np.testing.assert_allclose(strictly_read(target)[0], data[1, 640:1728], atol=0.002)
    back = open_recording(target)
    assert (back.start, back.annotations) == (START + timedelta(seconds=2.5), (Annotation(0.5, 9, "in"),))


@given(
    st.sampled_from([100, 128, 250, 256, 512, 2048, 12.8, 1000 / 3, 600.614990234375]),
    st.integers(1, 3000),
    st.floats(-3, 3),
)
def test_any_length_at_any_rate_is_exact_or_reports_its_padding(target, rate, count, size):
    data = noise(count / rate, rate, 2) * 10**size
    notes = write_edf(array_recording(data, LABELS, rate), target)
    back = np.array(strictly_read(target))
    assert ("padded" in " ".join(notes)) == (back.shape[1] > count)
    assert open_recording(target).channels[0].rate_hz == pytest.approx(rate, rel=1e-7)
    np.testing.assert_allclose(back[:, :count], data, atol=np.abs(data).max() / 30_000 + 1e-6)


def test_anonymising_leaves_no_name_or_date(tmp_path, target):
    path = write_raw_edf(
        tmp_path,
        [{"label": "C3", "transducer": "by Smith", "filters": "HP:0.1Hz Smith"}],
        lists=[stamp(0) + b"+0\x14Smith coughs\x14\0+1\x14seizure seen by Smith\x14", stamp(1)],
        patient="77123 F 02-MAY-1951 Smith",
        recording="Startdate 02-MAR-2021 77123 Smith Ward",
    )
    write_edf(open_recording(path), target, anonymize=True)
    for secret in (b"Smith", b"77123", b"1951", b"2021", b"02.03.21", b"10.20.30", b"Ward"):
        assert secret not in target.read_bytes()
    back = open_recording(target)
    assert (back.start, back.patient, back.annotations) == (None, Patient(), (Annotation(1, 0, "seizure"),))
    assert len(strictly_read(target)[0]) == 2 * RATE


def test_memory_stays_flat(tmp_path, target):
    source = open_recording(write_raw_edf(tmp_path, [{"label": "C3", "samples": 2000}] * 4, 1000))
    tracemalloc.start()
    write_edf(source, target)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < target.stat().st_size / 2


def test_a_cancelled_or_refused_export_leaves_nothing(tmp_path, target):
    def cancel(done, text):
        raise CancelledError

    source = open_recording(write_raw_edf(tmp_path))
    with pytest.raises(CancelledError):
        write_edf(source, target, progress=cancel)
    for path, selection, words in (
        (source.path, None, "input"),
        (target, Selection(None, 9, 12), "nothing was recorded"),
    ):
        with pytest.raises(EEGReviewError, match=words):
            write_edf(source, path, selection)
    assert list(tmp_path.iterdir()) == [source.path]


@pytest.mark.parametrize(
    "name",
    ["edf/chtypes_edf.edf", "edf/edfAnnonC.edf", "edf/short_psg.edf", "edf/test_edf_stim_channel.edf",
     "bdf/biosemi_test.bdf", "brainvision/test.vhdr", "nihon_kohden/MB0400FU.EEG",
     "nicolet/test_nicolet_raw.data",
     "persyst/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay"],
)  # fmt: skip
def test_real_files_come_back_whole(shared_data, target, name):
    source = open_recording(shared_data / "formats" / name)
    target = target.with_suffix(".bdf" if suits_bdf(source) else ".edf")
    assert write_edf(source, target) == []
    back = open_recording(target)
    assert (back.segments, back.start, back.annotations) == (
        source.segments,
        source.start,
        source.annotations,
    )
    for index, values in enumerate(strictly_read(target)):
        factor = back.channels[index].coding.unit_factor
        np.testing.assert_allclose(values * factor, samples_of(source, index), rtol=1e-9, atol=1e-6)
