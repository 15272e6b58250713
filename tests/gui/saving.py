"""Answers a save dialog as a reader does."""

from PySide6.QtWidgets import QFileDialog, QLineEdit


def answer_save_dialog(driver, target):
    dialog = next(it for it in driver.window.findChildren(QFileDialog) if it.isVisible())
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(target))
    dialog.accept()
    driver.settle()


def save_as(driver, action, target):
    driver.context.actions.trigger(action)
    answer_save_dialog(driver, target)
