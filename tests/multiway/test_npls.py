import numpy as np
import pytest
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from tensorly.regression import CP_PLSR

from eegreview.multiway.npls import NPLS


@pytest.fixture
def data():
    random = np.random.default_rng(0)
    tensor = random.normal(size=(240, 6, 5))
    return tensor, tensor[:, 1] @ [1, 2, 0, 0, 1] - 2 * tensor[:, 4, 2] + 0.1 * random.normal(size=240)


@pytest.mark.parametrize("count", [1, 4])
def test_agrees_with_tensorly(data, count):
    tensor, y = data
    ours = NPLS(count, scale=False).fit(tensor[:200], y[:200])
    theirs = CP_PLSR(count, tol=1e-12).fit(tensor[:200], y[:200])
    assert ours.predict(tensor[200:]) == pytest.approx(theirs.predict(tensor[200:]).ravel(), abs=1e-5)
    assert np.abs(ours.weights_j_) == pytest.approx(np.abs(theirs.X_factors[1]), abs=1e-5)


def test_a_matrix_gives_ordinary_pls(data):
    matrix, y = data[0][:, 1], data[1]
    assert NPLS(3).fit(matrix, y).predict(matrix) == pytest.approx(
        PLSRegression(3).fit(matrix, y).predict(matrix)
    )


def test_scaling_within_a_mode_undoes_units_and_offsets(data):
    tensor, y = data
    changed = tensor * np.logspace(-3, 3, 6)[:, None] + 50
    assert NPLS(3).fit(changed, y).predict(changed) == pytest.approx(NPLS(3).fit(tensor, y).predict(tensor))


def test_vip_picks_the_planted_features_and_its_squares_average_one(data):
    importance = NPLS(2).fit(*data).vip_
    assert np.flatnonzero(importance >= 0.7).tolist() == [1, 4]
    assert np.mean(importance**2) == pytest.approx(1)


def test_works_in_a_pipeline(data):
    pipeline = make_pipeline(clone(NPLS(3)), LinearDiscriminantAnalysis())
    assert cross_val_score(pipeline, data[0], data[1] > 0).mean() > 0.85


def test_stops_when_nothing_is_left_and_refuses_other_shapes(data):
    model = NPLS(20).fit(data[0][:3], data[1][:3])
    assert model.rotation_.shape[1] < 20
    with pytest.raises(ValueError, match="shape"):
        model.predict(data[0].transpose(0, 2, 1))
