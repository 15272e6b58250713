import tracemalloc

import numpy as np
import pytest
import tensorly
from tensorly.decomposition import non_negative_parafac_hals

from eegreview.base.errors import CancelledError, EEGReviewError
from eegreview.multiway.cp import nonnegative_cp, normalised_model, restarted_cp, unconstrained_cp
from eegreview.multiway.matching import congruence, match_components, recurrence

FITTERS = [nonnegative_cp, unconstrained_cp]


def planted(shape, rank, noise=0.0, seed=0):
    random = np.random.default_rng(seed)
    truth = normalised_model([random.random((size, rank)) ** 3 for size in shape], 1.0)
    tensor = tensorly.cp_to_tensor((truth.weights, list(truth.factors)))
    return tensor + noise * tensor.std() * random.normal(size=shape), truth


def fit_of(tensor, estimate):
    return 1 - np.sum((tensor - estimate) ** 2) / np.sum(tensor**2)


@pytest.mark.parametrize("fit", FITTERS)
@pytest.mark.parametrize("shape", [(40, 12, 9), (9, 12, 140), (8, 11, 9, 10), (300, 6, 5, 7)])
def test_planted_components_are_recovered_and_the_fit_is_true(fit, shape):
    tensor, truth = planted(shape, 3, noise=0.05)
    model = fit(tensor, 3)
    assert match_components(truth, model)[1].min() > 0.99
    assert model.weights == pytest.approx(truth.weights, rel=0.05)
    assert model.fit == pytest.approx(fit_of(tensor, model.to_tensor()), abs=1e-4)
    assert model.shares.sum() == pytest.approx(1)


def test_the_fit_is_as_good_as_tensorlys_and_nothing_is_negative():
    tensor, _ = planted((30, 14, 10), 6, noise=0.4)
    theirs = non_negative_parafac_hals(tensor, 4, n_iter_max=60, init="random", random_state=0)
    model = restarted_cp(tensor, 4, 3)[0]
    assert model.fit > fit_of(tensor, tensorly.cp_to_tensor(theirs)) - 1e-4
    assert all(factor.min() >= 0 for factor in model.factors)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_unit_does_not_matter(scale):
    tensor, _ = planted((20, 10, 8), 3, noise=0.1)
    assert nonnegative_cp(tensor * scale, 3).weights == pytest.approx(
        nonnegative_cp(tensor, 3).weights * scale, rel=0.01
    )


def test_a_seed_repeats_and_a_warm_start_saves_sweeps():
    tensor, _ = planted((30, 14, 10), 4, noise=0.1)
    model = nonnegative_cp(tensor, 4, seed=5)
    assert np.array_equal(model.weights, nonnegative_cp(tensor, 4, seed=5).weights)
    assert nonnegative_cp(tensor, 4, start=model).sweeps < model.sweeps / 2
    assert nonnegative_cp(tensor, 5, start=model).fit > model.fit > nonnegative_cp(tensor, 3, start=model).fit


def test_chosen_components_add_up_to_the_model():
    _, truth = planted((6, 5, 4), 3)
    assert truth.to_tensor([0, 2]) + truth.to_tensor([1]) == pytest.approx(truth.to_tensor(), abs=1e-6)
    assert not truth.to_tensor([]).any()


def test_the_tensor_is_not_copied():
    tensor = planted((40, 50, 30, 40), 2)[0].astype(np.float32)
    tracemalloc.start()
    nonnegative_cp(tensor, 3, max_sweeps=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < tensor.nbytes / 4


@pytest.mark.parametrize("fit", FITTERS)
@pytest.mark.parametrize("tensor", [np.ones((9, 6, 4)), np.ones((5, 1, 1)), np.eye(1, 60).reshape(5, 4, 3)])
def test_more_components_than_the_data_hold_still_give_a_model(fit, tensor):
    model = fit(tensor, 7)
    assert fit_of(tensor, model.to_tensor()) > 0.999
    assert np.isfinite(model.shares).all()


@pytest.mark.parametrize("fit", FITTERS)
def test_bad_input_and_cancelling(fit):
    for tensor, rank, words in [
        (np.zeros((3, 3, 3)), 1, "flat"),
        (np.full((3, 3, 3), np.nan), 1, "not numbers"),
        (np.ones((3, 3, 3)), 0, "at least 1"),
    ]:
        with pytest.raises(EEGReviewError, match=words):
            fit(tensor, rank)

    def cancel(done, text):
        if done > 0:
            raise CancelledError

    with pytest.raises(CancelledError):
        fit(planted((9, 8, 7), 3)[0], 3, progress=cancel)


def test_matching_pairs_components_and_flags_one_that_does_not_recur():
    _, truth = planted((40, 30, 20), 3)
    fewer = normalised_model([factor[:, [2, 0]] * [2, 1] for factor in truth.factors], 1.0)
    assert congruence(truth, truth).diagonal() == pytest.approx(1)
    assert match_components(truth, fewer)[0].tolist() == [1, -1, 0]
    assert recurrence(truth, [truth, fewer]).tolist() == [1, 0.5, 1]
