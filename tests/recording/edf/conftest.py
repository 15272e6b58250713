import pytest

from eegreview.recording.opening import open_recording
from tests.raw_edf import write_raw_edf


@pytest.fixture
def opened(tmp_path):
    return lambda *args, **kwargs: open_recording(write_raw_edf(tmp_path, *args, **kwargs))
