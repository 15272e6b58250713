"""Answers a save dialog as a reader does, and reads a saved PDF back."""

import re

from pypdf import PdfReader
from PySide6.QtWidgets import QFileDialog, QLineEdit


def pages_of(path):
    """The text of each page. The traces' points are dropped first, as pypdf would take seconds over them."""
    pages = PdfReader(path).pages
    for page in pages:
        stream = page["/Contents"].get_object()
        stream.set_data(re.sub(rb"(?m)^[-\d. ]+ [mlc]\n", b"", stream.get_data()))
    return [" ".join(page.extract_text().replace("ﬁ", "fi").split()) for page in pages]


def answer_save_dialog(driver, target):
    dialog = next(it for it in driver.window.findChildren(QFileDialog) if it.isVisible())
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(target))
    dialog.accept()
    driver.settle()


def save_as(driver, action, target):
    driver.context.actions.trigger(action)
    answer_save_dialog(driver, target)
