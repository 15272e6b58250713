"""Spyrou et al.'s evaluation on simulated spikes: 64 core features against the unfactorised 1,197.

One person at a time is left out. That person's spikes are of shapes that no training subject has.
"""

import json

import numpy as np
from spike_sets import parser_for, patient_with_foci, people, shapes_of

from eegreview.analysis.spikes.evaluation import classify_left_out, mean_of, unfactorised_weights
from eegreview.analysis.spikes.examples import common_layout, gather
from eegreview.analysis.spikes.model import load_model
from eegreview.analysis.spikes.multiview import RANKS


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--contacts", action="store_true", help="treat the channels as intracranial contacts")
    args = parser.parse_args()
    everyone = [person for person in people(args.data) if person.source == "eegmat" or not args.contacts]
    marked = [
        patient_with_foci(p, shapes_of(p.fold), "contacts" if args.contacts else "as recorded")
        for p in everyone
    ]
    layout = common_layout(marked)
    examples = [gather(each, load_model(), layout) for each in marked]
    plain = unfactorised_weights([each.trials for each in examples])
    rows = []
    for person, test in zip(everyone, examples, strict=True):
        others = [number for number, other in enumerate(everyone) if other.fold != person.fold]
        training = [examples[number].trials for number in others]
        rows.append(classify_left_out(training, plain[others], test.trials, test.sides, layout, RANKS))
        print(
            person.name, {name: round(value, 3) for name, value in rows[-1]["accuracy"].items()}, flush=True
        )
    print(json.dumps(mean_of(rows), indent=1))
    gaps = 100 * np.array([row["accuracy"]["core"] - row["accuracy"]["unfactorised"] for row in rows])
    print(f"core minus unfactorised: {gaps.mean():+.1f} ± {gaps.std(ddof=1) / np.sqrt(len(gaps)):.1f} points")


if __name__ == "__main__":
    main()
