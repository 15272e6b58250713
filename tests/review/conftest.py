import pytest

from eegreview.review.workspace import Workspace
from tests.reviewing import small_edf


@pytest.fixture
def workspace():
    with Workspace() as opened:
        yield opened


@pytest.fixture
def edf(tmp_path):
    return small_edf(tmp_path / "night.edf")


@pytest.fixture
def review(workspace, edf):
    return workspace.open_review(edf)
