"""Why a search stopped."""

from enum import StrEnum


class Ending(StrEnum):
    """Why a search stopped. Each member equals its text, such as ``"time limit"``.

    Attributes
    ----------
    COMPLETE : str
        ``"complete"``: the method came to its own end.
    BUDGET : str
        ``"budget"``: the method asked for more evaluations than the budget had left.
    TARGET : str
        ``"target"``: a feasible point was as good as the target.
    TIME_LIMIT : str
        ``"time limit"``: the time was up.
    CALLBACK : str
        ``"callback"``: the callback asked to stop.
    INTERRUPTED : str
        ``"interrupted"``: the result was taken before the end, such as after an exception.
    """

    COMPLETE = "complete"
    BUDGET = "budget"
    TARGET = "target"
    TIME_LIMIT = "time limit"
    CALLBACK = "callback"
    INTERRUPTED = "interrupted"

    @property
    def sentence(self) -> str:
        """The sentence with which the message of a result begins."""
        return _SENTENCES[self]


_SENTENCES = {
    Ending.COMPLETE: "The search is complete.",
    Ending.BUDGET: "The budget is used up.",
    Ending.TARGET: "The target is reached.",
    Ending.TIME_LIMIT: "The time limit is reached.",
    Ending.CALLBACK: "The callback stopped the search.",
    Ending.INTERRUPTED: "The search was interrupted.",
}
