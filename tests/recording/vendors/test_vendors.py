import shutil
import struct
from datetime import datetime

import mne
import numpy as np
import pytest

from eegreview.base.errors import EEGReviewError
from eegreview.recording.opening import open_recording
from eegreview.recording.recording import Annotation
from eegreview.recording.vendors.raw import recording_from_mne, recording_to_mne
from tests.making import START, array_recording, noise
from tests.raw_edf import samples_of

INTEGERS = np.arange(800, dtype="<i2").reshape(400, 2)


@pytest.fixture
def copied(shared_data, tmp_path):
    return lambda name: shutil.copytree(
        shared_data / "formats" / name, tmp_path / name, copy_function=shutil.copyfile
    )


def brainvision(folder, markers="", stem="a", interval_us=10_000, channels=2):
    (folder / f"{stem}.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
        f"MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={channels}\n"
        f"SamplingInterval={interval_us}\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=T3,,0.5,UV\nCh2=GSR,,2,µS\n",
        "utf-8",
    )
    (folder / f"{stem}.vmrk").write_text(
        f"[Marker Infos]\nMk1=New Segment,,1,1,0,20210302102030000000\n{markers}"
    )
    INTEGERS.tofile(folder / f"{stem}.eeg")
    return folder / f"{stem}.vhdr"


def test_brainvision_units_pauses_and_marks(tmp_path):
    markers = "Mk2=New Segment,,101,1,0,20210302102130000000\n"
    markers += "Mk3=Comment,a\\1b,151,50,0\nMk4=Comment,late,901,0,0\n"
    recording = open_recording(brainvision(tmp_path, markers))
    assert (recording.start, recording.segments) == (START, ((0, 1), (60, 63)))
    assert recording.annotations[1:] == (
        Annotation(60.5, 0.5, "Comment/a,b"),
        Annotation(68, 0, "Comment/late"),
    )
    assert [(channel.name, channel.unit) for channel in recording.channels] == [("T7", "µV"), ("GSR", "µS")]
    np.testing.assert_allclose(recording.read_samples(1, 0, 300, [1, 0]), (INTEGERS[100:] * [0.5, 2]).T[::-1])


@pytest.mark.parametrize("picked", ["renamed.eeg", "renamed.vmrk", "renamed.vhdr"])
def test_any_file_of_a_renamed_set_opens_it(tmp_path, picked):
    brainvision(tmp_path, stem="renamed")
    recording = open_recording(tmp_path / picked)
    assert [path.name for path in recording.files] == ["renamed.vhdr", "renamed.eeg", "renamed.vmrk"]


def test_a_missing_companion_is_named(tmp_path):
    path = brainvision(tmp_path)
    (tmp_path / "a.vmrk").unlink()
    recording = open_recording(path)
    assert "a.vmrk is missing" in recording.notices[0]
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(EEGReviewError, match=r"a\.eeg.*moved"):
        samples_of(recording)
    with pytest.raises(EEGReviewError, match=r"a\.eeg.*missing"):
        open_recording(path)


@pytest.mark.parametrize("fields", [{"interval_us": 1}, {"channels": 10**9}])
def test_limits_hold_for_vendors_formats(tmp_path, fields):
    with pytest.raises(EEGReviewError, match="beyond the limit"):
        open_recording(brainvision(tmp_path, **fields))


@pytest.mark.parametrize(
    ("name", "picked", "leader"),
    [
        ("persyst", "*.dat", ".lay"),
        ("nicolet", "*.head", ".data"),
        ("eeglab", "*.fdt", ".set"),
        ("nihon_kohden", "*.PNT", ".EEG"),
    ],
)
def test_real_sets_open_from_a_companion_and_name_it_when_gone(copied, name, picked, leader):
    other = next(copied(name).glob(picked))
    recording = open_recording(other)
    assert recording.path.suffix == leader and other in recording.files
    other.unlink()
    try:
        said = " ".join(open_recording(recording.path).notices)
    except EEGReviewError as error:
        said = str(error)
    assert other.name in said and "missing" in said


@pytest.mark.parametrize(
    ("name", "data"), [("nicolet", "*.data"), ("eeglab", "*.fdt"), ("nihon_kohden", "*.EEG")]
)
def test_a_set_that_is_cut_short_opens_as_far_as_it_goes(copied, name, data):
    path = next(copied(name).glob(data))
    whole = samples_of(open_recording(path))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 1])
    recording = open_recording(path)
    assert "cut short" in recording.notices[-1]
    part = samples_of(recording)
    assert len(part) == pytest.approx(len(whole) / 2, rel=0.05)
    np.testing.assert_array_equal(part, whole[: len(part)])


def test_nihon_kohden_matches_its_edf_export_and_keeps_pauses(shared_data, copied):
    path = copied("nihon_kohden") / "MB0400FU.EEG"
    exported = samples_of(open_recording(shared_data / "formats/edf/MB0400FU.EDF"))
    raw = bytearray(path.read_bytes())
    second = raw[0x17FE:]
    second[0x18] = 0x05  # the minute of its start, in binary-coded decimal
    raw[0x400 + 17] = 2
    raw[0x400 + 38 : 0x400 + 42] = struct.pack("<I", len(raw))
    path.write_bytes(raw + second)
    recording = open_recording(path)
    assert recording.segments == ((0, 29), (300, 329))
    assert [annotation.onset_s for annotation in recording.annotations] == [0, 1.14]
    np.testing.assert_allclose(samples_of(recording, segment=1), exported, atol=0.02)


def test_a_bare_renamed_persyst_layout(tmp_path):
    INTEGERS.tofile(tmp_path / "b.dat")
    (tmp_path / "b.lay").write_bytes(
        b"[FileInfo]\r\nFile=C:\\eeg\\a.dat\r\nSamplingRate=100\r\nCalibration=0.2\r\nWaveformCount=2\r\n"
        b"DataType=0\r\n[Patient]\r\nTestDate=03/02/21\r\nTestTime=10:20:30.000\r\n"
        b"[ChannelMap]\r\nC4-Ref=2\r\nC3-Ref=1\r\n[Comments]\r\n9.5,1,0,0,r\xe9veil, bref\r\n"
    )
    recording = open_recording(tmp_path / "b.dat")
    assert (recording.start, recording.annotations) == (START, (Annotation(9.5, 1, "réveil, bref"),))
    assert [channel.name for channel in recording.channels] == ["C3", "C4"]
    np.testing.assert_allclose(recording.read_samples(0, 7, 99, [1, 0]), INTEGERS[7:99, ::-1].T * 0.2)


def test_persyst_pauses(copied):
    path = next(copied("persyst").glob("*.lay"))
    path.write_text(path.read_text().rstrip() + "\n400=9568.360\n")
    recording = open_recording(path)
    np.testing.assert_allclose(recording.segments, [(0, 2), (100, 102.235)])
    assert recording.annotations[-1].onset_s == pytest.approx(101.73)


def test_to_mne_and_back_through_fif(tmp_path):
    data = noise(6, count=3)
    data[0, 5] = 0
    marks = (Annotation(21.0, 1.0, "sz", ("C3",)),)
    source = array_recording(
        data, ["C3", "T4", "ECG"], segments=[(0, 2), (20, 24)], start=START, annotations=marks
    )
    raw = recording_to_mne(source)
    assert (raw.ch_names, raw.get_channel_types()) == (["C3", "T8", "ECG"], ["eeg", "eeg", "ecg"])
    np.testing.assert_allclose(raw.get_data(start=20 * 256), data[:, 512:] * 1e-6)
    raw.info["bads"], raw[0, 5] = ["T8"], np.nan
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    for back in (recording_from_mne(raw), open_recording(tmp_path / "a_raw.fif")):
        assert (back.segments, back.start, back.annotations) == (source.segments, START, marks)
        assert [channel.bad for channel in back.channels] == [False, True, False]
        np.testing.assert_allclose(
            np.hstack([samples_of(back, 0, segment) for segment in (0, 1)]), data[0], atol=1e-4
        )


def test_cropping_keeps_the_clock_in_both_directions():
    source = array_recording(noise(10), start=START, annotations=(Annotation(5.0, 1.0, "sz"),))
    for raw in (recording_to_mne(source, 4, 8), recording_to_mne(source).crop(4, 8, include_tmax=False)):
        back = recording_from_mne(raw)
        assert (back.start, back.duration_s) == (datetime(2021, 3, 2, 10, 20, 34), 4)
        assert back.annotations == (Annotation(1.0, 1.0, "sz"),)
        np.testing.assert_allclose(samples_of(back), source.read(4, 8, [0]).data[0])


def test_mne_channel_types_win_over_labels():
    info = mne.create_info(["C3", "F7", "Fp1", "Cz"], 100, ["seeg", "eog", "stim", "eeg"])
    channels = recording_from_mne(mne.io.RawArray(np.ones((4, 100)), info, verbose="error")).channels
    assert [(c.kind, c.electrode) for c in channels] == [
        ("eeg", None),
        ("eog", None),
        ("other", None),
        ("eeg", "Cz"),
    ]


def test_eeglab_in_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    data = noise(2, 100, 2)

    def put(group, name, value):
        is_text = isinstance(value, str)
        array = (
            np.array([list(map(ord, value))], np.uint16).T
            if is_text
            else np.atleast_2d(value).T.astype(float)
        )
        dataset = group.create_dataset(name, data=array)
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        return dataset.ref

    with h5py.File(tmp_path / "a.set", "w", userblock_size=512) as file:
        eeg, cells = file.create_group("EEG"), file.create_group("#refs#")
        for name, value in {
            "nbchan": 2,
            "trials": 1,
            "pnts": 200,
            "srate": 100,
            "xmin": 0,
            "data": data,
        }.items():
            put(eeg, name, value)
        for name, columns in {
            "chanlocs": {"labels": ["C3", "C4"]},
            "event": {"type": ["sz", "ab"], "latency": [51, 101]},
        }.items():
            for key, values in columns.items():
                references = [[put(cells, f"{key}{value}", value)] for value in values]
                eeg.require_group(name).create_dataset(key, data=references, dtype=h5py.ref_dtype)
    with (tmp_path / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = open_recording(tmp_path / "a.set")
    assert [channel.name for channel in recording.channels] == ["C3", "C4"]
    assert recording.annotations[0] == Annotation(0.5, 0, "sz")
    np.testing.assert_allclose(samples_of(recording, 1), data[1], atol=1e-4)
