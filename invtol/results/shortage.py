"""Words for work that was cut short."""

from invtol.runtime import deadline

TRADE_OFF_CUT_SHORT = "Time ran out while cost was traced against accuracy, so that figure is partial or left out."
TRADE_OFF_LEFT_OUT = "Cost against accuracy is left out, as it would need more evaluations; invtol.frontier gives it."


def ran_out() -> str:
    """Name the limit that was reached, time or evaluations, as the opening of a sentence."""
    return "The evaluations ran out" if deadline.out_of_evaluations() else "Time ran out"


def cure() -> str:
    """Name the limit to raise so that the work can go further."""
    return "a higher cap on evaluations" if deadline.out_of_evaluations() else "a longer time limit"
