import argparse
import json
import os
import socket
import subprocess
import sys
import time

import pytest

from eegreview.base import parallel
from eegreview.base.errors import EEGReviewError
from eegreview.cli.batch import add_batch_arguments, run_batch
from eegreview.recording.corrections import Corrections
from eegreview.review.workspace import Workspace, read_review
from tests.batch_tasks import write_peak
from tests.reviewing import small_edf, suggestion


@pytest.fixture
def ward(tmp_path):
    for seed, name in enumerate(["bed1/night.edf", "bed2/night.edf", "bed3/day.edf"]):
        small_edf(tmp_path / "ward" / name, seed)
    return tmp_path / "ward"


def scan(source, output, *options, work=write_peak, ending="_events.tsv", settings=None):
    parser = argparse.ArgumentParser()
    add_batch_arguments(parser)
    return run_batch(
        parser.parse_args(options, argparse.Namespace(workspace=None)),
        [source],
        work,
        folder=output,
        ending=ending,
        settings=settings,
        keep=lambda review, peak: review.replace_suggestions("seizure", [suggestion(1, confidence=peak)]),
        summary=lambda peak: {"peak": peak},
    )


def outputs(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*.tsv")}


def test_a_bad_file_is_reported_and_the_rest_reach_their_outputs_and_reviews(ward, tmp_path, capsys):
    (ward / "bed1" / "broken.edf").write_text("no EEG")
    assert scan(ward, tmp_path / "out") == 1
    written, printed = outputs(tmp_path / "out"), capsys.readouterr()
    assert set(written) == {"bed1/night_events.tsv", "bed2/night_events.tsv", "day_events.tsv"}
    assert f"eegreview: {ward / 'bed1' / 'broken.edf'}: " in printed.err
    assert printed.out.endswith("4 recordings: 1 failed, 3 done\n")
    (mark,) = read_review(ward / "bed2" / "night.edf").marks
    assert mark.confidence == float(written["bed2/night_events.tsv"])
    assert f"{mark.confidence:.4g}" in printed.out


def test_an_interrupted_run_resumes_and_redoes_only_what_has_changed(ward, tmp_path):
    out, worked = tmp_path / "out", []

    def work(job):
        if worked == ["bed1"]:
            raise KeyboardInterrupt
        worked.append(job.recording.path.parent.name)
        return write_peak(job)

    def redone(*options, **more):
        worked[:] = [None]
        assert scan(ward, out, *options, work=work, **more) == 0
        return worked[1:]

    with pytest.raises(KeyboardInterrupt):
        scan(ward, out, work=work)
    assert (redone(), redone()) == (["bed2", "bed3"], [])
    (out / "day_events.tsv").unlink()
    small_edf(ward / "bed1" / "night.edf", seed=9)
    assert redone() == ["bed1", "bed3"]
    peak = float(outputs(out)["bed2/night_events.tsv"])
    with Workspace() as workspace:
        workspace.open_review(ward / "bed2" / "night.edf").set_corrections(Corrections(scales={0: 2.0}))
    assert redone() == ["bed2"]
    assert float(outputs(out)["bed2/night_events.tsv"]) == 2 * peak
    assert len(redone("--again")) == len(redone(settings="another model")) == 3


def test_outputs_among_the_recordings_replace_neither_them_nor_their_own_marks(ward, capsys):
    bed = ward / "bed3"
    original = (bed / "day.edf").read_bytes()
    assert scan(bed, bed, ending=".edf") == 1
    assert scan(bed, bed, ending="_clean.edf") == scan(bed, bed, ending="_clean.edf") == 0
    assert sorted(path.name for path in bed.iterdir()) == ["day.edf", "day_clean.edf"]
    assert scan(bed / "day.edf", bed) == scan(bed / "day.edf", bed) == 0
    (bed / "day_events.tsv").write_text("a neurologist's marks")
    assert scan(bed / "day.edf", bed) == 1
    assert (bed / "day.edf").read_bytes() == original
    assert outputs(bed) == {"day_events.tsv": "a neurologist's marks"}
    assert capsys.readouterr().err.count("never replaced") == 2


def test_outputs_are_written_even_without_a_usable_workspace(ward, tmp_path, workspace_folder, capsys):
    workspace_folder.write_text("a file")
    assert scan(ward, tmp_path / "out") == 0
    assert len(outputs(tmp_path / "out")) == capsys.readouterr().err.count("but not in the workspace") == 3


@pytest.fixture
def cluster(tmp_path, request):
    """A real scheduler and two workers on loopback, with no dashboard. Yields the address and processes."""
    pytest.importorskip("distributed")
    note = tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {"PYTHONPATH": str(request.config.rootpath)}
    processes = []

    def start(role, *options):
        line = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{role}",
            *shared,
            "--scheduler-file",
            note,
            *options,
        ]
        processes.append(subprocess.Popen(line, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path / "dask")
        deadline = time.monotonic() + 120
        while not (note.exists() and note.read_text().endswith("}")):
            assert time.monotonic() < deadline and processes[0].poll() is None
            time.sleep(0.1)
        yield json.loads(note.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.skipif(os.name != "posix", reason="SIGKILL")
def test_processes_and_a_cluster_give_the_local_results_even_when_a_worker_is_killed(cluster, ward, tmp_path):
    address, processes = cluster
    assert scan(ward, tmp_path / "local") == 0
    runs = [(["--scheduler", address], False), (["--scheduler", address], True), (["--jobs", "2"], True)]
    for number, (options, kill) in enumerate(runs):
        if kill:
            (ward / "bed2" / "night.kill").touch()
        assert scan(ward, tmp_path / str(number), *options) == 0
        assert outputs(tmp_path / str(number)) == outputs(tmp_path / "local")
        assert not (ward / "bed2" / "night.kill").exists()
    assert sorted(str(process.poll()) for process in processes) == ["-9", "None", "None"]


def test_a_scheduler_that_does_not_answer_is_named(ward, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(EEGReviewError, match=f"{address}: no Dask scheduler"):
            scan(ward, tmp_path / "out", "--scheduler", address)
