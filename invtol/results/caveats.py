"""A forward model's caveats, in words."""

from __future__ import annotations

from invtol.problem import caveats
from invtol.problem.problem import Problem
from invtol.reporting.numbers import digits_for, rate_text, rates_text, show


def sentence(caveat: caveats.Caveat) -> str:
    """Word a caveat as the clause that follows "For <requirement>," in a note."""
    match caveat:
        case caveats.Surrogate(degree, calls, checks, error, allowance):
            return (
                f"a surrogate stands for the function: a polynomial of degree {degree}, fitted to {calls - checks} "
                f"evaluations. On {checks} fresh ones it was out by at most {show(error, 2)}, and the range and the "
                f"verdict allow for {show(allowance, 2)}. It cannot show a feature that lies between those evaluations."
            )
        case caveats.SearchedExtremes():
            return "the worst case was found by a search that cannot prove that none is worse."
        case caveats.SearchedConditions():
            return "the worst values of the conditions were found by a search that cannot prove that none is worse."
        case caveats.SearchedKit():
            return "the kit's sizes were found by a search that cannot prove that no cheaper set would do."
        case caveats.LinearisedRange(low, high):
            return (
                f"linearising would mislead: it gives {show(low)} to {show(high)}. The range is the true function's; "
                "the mean, σ and shares are first-order only."
            )
        case caveats.TrueRange(low, high):
            ends = " to ".join(show(end, digits_for(end, high - low)) for end in (low, high))
            return (
                f"linearising misleads here: by sampling, the true function spans about {ends} at ±3σ. "
                'Use method = "statistical".'
            )
        case caveats.TrueSigma(sigma):
            return f'linearising misleads here: by sampling, σ is about {show(sigma, 3)}. Use method = "statistical".'
        case caveats.SimulatedMoments(seed):
            return f"the mean, σ and Cpk rest on sampling (seed {seed}); the range does not."
        case caveats.SampledSpread(seed):
            return f"σ and the range rest on sampling (seed {seed})."
        case caveats.LinearisedMoments(mean, sigma):
            return f"linearising would mislead: it gives a mean of {show(mean)} and σ = {show(sigma)}."
        case caveats.SampledRate(seed, least, most):
            interval = f"95 % interval {rates_text(least, most)} from that alone"
            found = interval if most else "no reject was found, even far out in the tails"
            return f"the reject rate rests on sampling (seed {seed}); {found}."
        case caveats.RateTooClose():
            return "the rate is too near its limit for sampling to tell, so it counts as not met."
        case caveats.LinearisedRates(below, above):
            return f"linearising would mislead: it gives {rate_text(below)} below and {rate_text(above)} above."
        case caveats.FewerSamples():
            return "time was short, so fewer samples were drawn; a rare way to fail is then more easily missed."


def surrogate_notes(problem: Problem) -> list[str]:
    """A note for each requirement that a surrogate stands in for."""
    return [
        f"For {each.name}, {sentence(each.model.surrogate)}" for each in problem.constraints if each.model.surrogate
    ]
