"""The published method, against SciPy, scikit-learn and planted truths."""

import numpy as np
import pytest
from scipy import signal
from sklearn.linear_model import LogisticRegression

from eegreview.analysis.spikes.evaluation import Variants, unfactorised_weights
from eegreview.analysis.spikes.logistic import beats_chance, fit_logistic, sigmoid, tuned_logistic
from eegreview.analysis.spikes.multiview import Trials, fit_multiview, parse_view
from eegreview.analysis.spikes.segments import (
    FREQUENCIES_HZ,
    WINDOW_TIMES_S,
    Layout,
    epochs,
    segments,
    spectrograms,
    strongest_sides,
)
from eegreview.base.errors import EEGReviewError
from eegreview.recording.electrodes import TEN_TWENTY
from tests.making import array_recording
from tests.spike_making import field_of, spiky

CONTACTS = Layout(("L1", "L2", "L3", "R1", "R2", "R3"), scalp=False)


def cut_from(recording, times_s):
    return segments(recording, Layout().mixing(recording.channels), np.array(times_s))


def test_logistic_regression_agrees_with_scikit_learn():
    random = np.random.default_rng(0)
    features = random.normal(size=(80, 6))
    labels = features[:, 0] + random.normal(size=80) > 0.3
    counts, penalties = random.integers(0, 3, (2, 80)), np.array([0.01, 5.0])
    for ours, count, penalty in zip(
        fit_logistic(features, labels, counts, penalties), counts, penalties, strict=True
    ):
        theirs = LogisticRegression(C=1 / (2 * penalty), tol=1e-9).fit(features, labels, count)
        np.testing.assert_allclose(ours, np.r_[theirs.coef_[0], theirs.intercept_], atol=1e-3)


def test_an_offset_that_explains_the_labels_leaves_nothing_to_fit():
    random = np.random.default_rng(0)
    features = random.normal(size=(4000, 1))
    labels = random.random(4000) < sigmoid(2 * features[:, 0])
    fitted = fit_logistic(features, labels, np.ones((1, 4000)), np.array([0.1]), 2 * features[:, 0])
    assert np.abs(fitted).max() < 0.15


def test_the_penalty_follows_the_scale_of_the_data_and_accuracy_is_held_out():
    random = np.random.default_rng(1)
    labels, noise = np.arange(60) % 2 == 0, random.normal(size=(60, 300))
    assert tuned_logistic(noise, labels)[1] < 0.7
    features = noise[:, :5] + 2 * labels[:, None]
    (small, accuracy), (large, _) = tuned_logistic(features, labels), tuned_logistic(1000 * features, labels)
    assert accuracy > 0.9
    np.testing.assert_allclose(small, np.r_[1000 * large[:-1], large[-1]], atol=1e-4)


def test_the_binomial_test_is_at_99_percent():
    assert [beats_chance(0.62, 100), beats_chance(0.64, 100), beats_chance(0.55, 1000)] == [False, True, True]


def test_spectrograms_are_scipys_in_the_papers_shape():
    cut = np.random.default_rng(0).normal(size=(3, 20, 65))
    hz, times_s, theirs = signal.stft(cut, 200, "hann", 16, 8, boundary=None, padded=False)
    assert spectrograms(cut).shape == (20, 7, 9, 3)
    np.testing.assert_allclose(spectrograms(cut), np.abs(theirs).transpose(1, 3, 2, 0), atol=1e-6)
    np.testing.assert_allclose(FREQUENCIES_HZ, hz)
    np.testing.assert_allclose(WINDOW_TIMES_S, times_s - 0.16, atol=1e-9)


def test_segments_are_centred_detrended_and_free_of_mains():
    data = spiky(12, [(4.0, "F8"), (8.0, "T7")], rate=500)
    times_s = np.arange(data.shape[1]) / 500
    disturbed = data.copy()
    disturbed[3] += 4000 + 100 * np.sin(2 * np.pi * 50 * times_s) + 100 * np.sin(2 * np.pi * 60 * times_s)
    clean, cut = (cut_from(array_recording(each, rate=500), [8.0, 4.0]) for each in (data, disturbed))
    np.testing.assert_allclose(cut, clean, atol=1.0)
    np.testing.assert_allclose(cut, signal.detrend(cut), atol=1e-3)
    assert np.unravel_index(cut[1].argmin(), cut[1].shape) == (TEN_TWENTY.index("F8"), 32)
    assert strongest_sides(cut, Layout()).tolist() == [-1, 1]


def test_no_epoch_reaches_across_a_gap():
    data = np.zeros((19, 2560))
    data[0, 1280:] = np.random.default_rng(0).normal(0, 500, 1280)
    recording = array_recording(data, segments=[(0, 5), (5.5, 10.5)])
    before, inside, after = epochs(
        recording, Layout().mixing(recording.channels), np.array([4.99, 5.2, 5.6]), 60, 200
    )
    assert not before.any() and not inside.any() and after.std() > 10


def test_a_missing_electrode_is_interpolated():
    field, kept = (
        field_of("C3") + field_of("P3"),
        [row for row, name in enumerate(TEN_TWENTY) if name != "Pz"],
    )
    recording = array_recording(np.zeros((18, 256)), [TEN_TWENTY[row] for row in kept])
    mixing = Layout().mixing(recording.channels)
    np.testing.assert_allclose(
        mixing.matrix @ field[kept][list(mixing.indices)], field - field.mean(), atol=0.1
    )


def subject(seed, side):
    """Spikes add early power at three contacts. A larger nuisance, late and fast, is in both classes."""
    random = np.random.default_rng(seed)
    is_spike = np.arange(40) < 20
    tensor = 1 + 0.2 * random.random((6, 7, 9, 40))
    tensor[slice(0, 3) if side < 0 else slice(3, 6), 2:4, 1:3] += 2.0 * is_spike
    tensor[:, 6, 6:] += 4 * random.normal(size=40)
    return Trials(tensor, is_spike)


def test_views_find_the_components_that_carry_the_spike():
    model, test = fit_multiview([subject(n, -1) for n in range(3)], CONTACTS, (2, 3, 3)), subject(9, -1)
    assert model.project(test.tensor).shape == (2, 3, 3, 40)
    for factor in model.factors:
        np.testing.assert_allclose(factor.T @ factor, np.eye(factor.shape[1]), atol=1e-8)
    assert np.mean((model.posterior(test.tensor) > 0.5) == test.is_spike) == 1
    assert model.mask(parse_view("s2, T1 T3")).sum() == 1 * 2 * 3
    narrowed = model.with_view(["S2"])
    assert not narrowed.weights[:, :9].any() and narrowed.weights[:, 9:18].any()
    with pytest.raises(EEGReviewError, match="no component S3; it has S1, S2, T1"):
        model.with_view(["S3"])


def test_the_ensemble_averages_each_subjects_posterior():
    model, test = fit_multiview([subject(0, -1), subject(1, 1)], CONTACTS), subject(2, 1)
    core = model.project(test.tensor).reshape(64, -1).T
    own = [tuned_logistic(each.tensor.reshape(64, -1).T, each.is_spike)[0] for each in model.cores]
    np.testing.assert_allclose(
        model.posterior(test.tensor), np.mean([sigmoid(core @ w[:-1] + w[-1]) for w in own], 0)
    )


def test_components_that_fail_the_binomial_test_are_dropped():
    model = fit_multiview([subject(0, -1)], CONTACTS, (2, 2, 2))
    accuracies = np.array([[0.9, 0.6, 0.55, 0.6, 0.8, 0.9]])
    assert model.significant(accuracies) == [["S1", "T2", "F1", "F2"]]
    assert np.count_nonzero(model.reduced(model.significant(accuracies)).weights) == 2 + 1


def test_spatial_views_tell_the_side():
    model = fit_multiview([subject(0, -1), subject(1, 1)], CONTACTS)
    for side in (-1, 1):
        called = model.lateralise(subject(5, side).tensor)
        assert (called[:20] == side).all()
    blind = fit_multiview([subject(0, -1), subject(1, 1)], CONTACTS, (1, 4, 4))
    assert not blind.lateralise(subject(5, 1).tensor).any()


def test_a_subject_left_out_gets_every_table():
    training, test = [subject(n, -1) for n in range(2)], subject(7, -1)
    variants = Variants(training, unfactorised_weights(training), CONTACTS, (2, 3, 3))
    result = variants.score(test, -np.ones(40))
    assert result["accuracy"] == {"unfactorised": 1, "core": 1, "reduced": 1}
    assert list(result["accuracy_by_features"]) == ["1", "8", "27", "64", "125", "216"]
    assert result["views"]["S2"]["found_left"] == 1 and np.isnan(result["views"]["S2"]["found_right"])
    assert result["side"]["agrees"] == 1
    # Labels that mean nothing must score as chance does.
    shuffled = Trials(test.tensor, np.arange(40) % 2 == 0)
    assert variants.score(shuffled, -np.ones(40))["accuracy"]["core"] == 0.5
