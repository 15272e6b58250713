"""Lists of numbers as people type them."""

import math
import re

from eegreview.base.errors import EEGReviewError


def parse_numbers(text: str, what: str, count: int | None = None) -> tuple[float, ...]:
    """The different finite numbers in "13, 17, 21", in order; exactly `count` of them if that is given."""
    try:
        numbers = tuple(dict.fromkeys(float(word) for word in re.split(r"[,;\s]+", text) if word))
    except ValueError:
        numbers = ()
    if not numbers or not all(map(math.isfinite, numbers)) or len(numbers) != (count or len(numbers)):
        amount = f"{count} different numbers" if count else "numbers"
        raise EEGReviewError(f"{what} must be {amount} with commas between them, not {text!r}.")
    return numbers
