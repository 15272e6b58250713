import pytest

from eegreview.recording.markfiles.labels import kind_of_label

EXAMPLES = {
    "seizure": ["sz", "SEIZURE", "Seizure 2", "sz_foc_ia", "fnsz", "seiz", "Sz onset", "SeizureOnset",
                "ictal onset", "crise généralisée", "Anfall", "non-motor seizure", "Comment/seizure", "GTCS"],
    "spike": ["spike", "XLSpike", "sharp wave", "polyspikes", "interictal spike", "IED", "spsw"],
    "artifact": ["artifact", "Artefakt", "BAD_blink", "eyem", "muscle"],
    "note": ["no seizure", "sz?", "possible seizure", "post-ictal", "interictal", "non-seizure",
             "seizure end", "PNES seizure", "seizure button", "@SeizureDetected", "suggested seizure (0.93)",
             "seizure-free", "Szabo visits", "eyes closed", "bckg", "no spikes",
             "Removed by EEG Review: Eye blink", ""],
}  # fmt: skip


@pytest.mark.parametrize("kind", EXAMPLES)
def test_kinds(kind):
    assert {label: kind_of_label(label) for label in EXAMPLES[kind]} == dict.fromkeys(EXAMPLES[kind], kind)
