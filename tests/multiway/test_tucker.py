import numpy as np
import pytest
import tensorly

from eegreview.base.errors import EEGReviewError
from eegreview.multiway.algebra import mode_products, project_off
from eegreview.multiway.tucker import tucker, tucker1, tucker_to_share


def low_rank(shape=(30, 12, 9), ranks=(4, 3, 2), noise=0.0):
    random = np.random.default_rng(0)
    factors = [np.linalg.qr(random.normal(size=pair))[0] for pair in zip(shape, ranks, strict=True)]
    tensor = tensorly.tucker_to_tensor((random.normal(size=ranks), factors))
    return tensor + noise * tensor.std() * random.normal(size=shape), factors


def test_hooi_finds_the_planted_subspaces_in_order_of_variance():
    tensor, factors = low_rank(noise=0.1)
    model = tucker(tensor, (4, 3, 2))
    assert model.fit == pytest.approx(1 - np.sum((tensor - model.to_tensor()) ** 2) / np.sum(tensor**2))
    for mode, factor in enumerate(factors):
        assert np.linalg.svd(factor.T @ model.factor(mode), compute_uv=False).min() > 0.98
        assert (np.diff(model.shares(mode)) <= 0).all()
        assert model.shares(mode).sum() == pytest.approx(model.fit)


def test_a_partial_model_projects_new_trials():
    tensor, _ = low_rank()
    model = tucker(tensor[:20], (3, 2), modes=(1, 2))
    core = model.project(tensor[20:])
    assert core.shape == (10, 3, 2)
    assert mode_products(core, model.factors, model.modes) == pytest.approx(tensor[20:])


def test_ranks_are_lowered_to_what_the_tensor_can_hold():
    assert tucker(low_rank(noise=1)[0], (99, 2, 2)).core.shape == (4, 2, 2)
    with pytest.raises(EEGReviewError, match="flat"):
        tucker(np.zeros((4, 4, 4)), (2, 2, 2))


def test_a_share_of_the_variance_is_reached_with_few_components():
    tensor, _ = low_rank(noise=0.05)
    assert tucker_to_share(tensor, 0.995).core.shape == (4, 3, 2)
    assert 0.75 <= tucker_to_share(tensor).fit < 0.9


def test_tucker1_of_a_matrix_is_its_svd():
    matrix = np.random.default_rng(0).normal(size=(200, 6)) * [9, 7, 3, 1, 1, 1]
    _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
    model = tucker1(matrix, 1)
    assert np.abs(model.factor(1)) == pytest.approx(np.abs(vectors[:2].T))
    assert model.shares(1) == pytest.approx(values[:2] ** 2 / np.sum(values**2))


def test_projecting_off_removes_that_direction_and_nothing_else():
    tensor, factors = low_rank()
    cleaned = project_off(tensor, 2, factors[2][:, :1])
    assert cleaned @ factors[2][:, 0] == pytest.approx(0, abs=1e-12)
    assert cleaned @ factors[2][:, 1] == pytest.approx(tensor @ factors[2][:, 1])
