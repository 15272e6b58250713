import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog

from eegreview.gui.evoked.feature import EvokedFeature
from eegreview.recording.corrections import Corrections
from tests.evoked_making import flicker, write_study
from tests.making import write_test_edf


def opened(driver, name):
    driver.context.actions.trigger(f"evoked.{name}")
    driver.settle()
    return getattr(driver.window.feature(EvokedFeature), name)


def column_of(tree, number):
    return [tree.topLevelItem(row).text(number) for row in range(tree.topLevelItemCount())]


@pytest.fixture
def flicker_window(driver, tmp_path):
    data, marks = flicker([0, 13, 0, 0, 21], 20, 4)
    driver.open(write_test_edf(tmp_path / "photic.edf", data, annotations=[*marks, (3.0, 0, "eyes closed")]))
    return opened(driver, "flicker")


def test_marked_trains_are_analysed_on_opening_and_lead_to_the_traces(driver, flicker_window, tmp_path):
    window = flicker_window
    assert column_of(window.table, 2) == ["No response", "13 Hz", "No response", "No response", "21 Hz"]
    assert column_of(window.table, 4)[1] == "lower on the right"
    assert "No response in 3 of 3 rest trials" in window.message.text()
    first = window.figure.grab().toImage()
    window.table.setCurrentItem(window.table.topLevelItem(4))
    assert driver.view.page.start_s <= 21 < driver.view.page.stop_s
    assert window.figure.grab().toImage() != first
    window.export_table(tmp_path / "trains.csv")
    assert len((tmp_path / "trains.csv").read_text().splitlines()) == 6
    window.choose_target(tmp_path / "train.png", ["PNG picture (*.png)"], window.export_figure)
    window.findChild(QFileDialog).accept()
    assert QImage(tmp_path / "train.png").width() == 1920


def test_a_selection_needs_its_frequency(driver, flicker_window):
    window = flicker_window
    window.source.set_value("selection")
    for prepare, words in (
        (list, "Drag over"),
        (lambda: driver.view.point(10.0, 6.0), "at least one stimulus frequency"),
        (lambda: window.frequencies.setText("thirteen"), "must be numbers"),
        (lambda: window.frequencies.setText("13"), "A response in 1 of 1"),
    ):
        prepare()
        window.analyse_button.click()
        driver.settle()
        assert words in window.message.text()


def test_results_do_not_outlive_their_eeg(driver, flicker_window):
    driver.review.set_corrections(Corrections(bad=frozenset({17})))
    assert flicker_window.trials == []
    flicker_window.analyse_button.click()
    driver.context.set_review(None)
    driver.settle()
    assert (flicker_window.trials, flicker_window.isVisible()) == ([], False)


def test_a_group_analysis_runs_with_no_recording_open_and_exports(driver, tmp_path):
    window = opened(driver, "erp")
    window.set_folder(tmp_path)
    driver.settle()
    assert "holds no averages" in window.message.text()
    window.set_folder(write_study(tmp_path / "study"))
    driver.settle()
    assert (window.standard.currentText(), window.compared.currentText()) == ("standard", "deviant")
    window.analyse_button.click()
    window.cancel_button.click()
    driver.settle()
    assert (window.message.text(), window.results.findings) == ("Cancelled.", None)
    window.analyse_button.click()
    driver.settle()
    assert window.message.text().startswith("Mismatch negativity: a component at")
    assert "Peak amplitude at" in window.results.details.text()
    assert column_of(window.results.components, 3)[0].startswith("matches, p")
    pictures = set()
    for tab in range(3):
        window.results.tabs.setCurrentIndex(tab)
        window.export_figure(tmp_path / "figure.png")
        pictures.add((tmp_path / "figure.png").read_bytes())
    assert len(pictures) == 3
    window.export_figure(tmp_path / "figure.pdf")
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    window.export_tables(tmp_path / "tables")
    assert len(list((tmp_path / "tables").glob("erp_*.csv"))) == 5
