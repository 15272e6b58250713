"""The kind of mark that a label names."""


def kind_of_label(label: str) -> str:
    return "seizure" if label.lower().startswith(("sz", "seizure")) else "note"
