"""Product that creeps back through a plug valve's slit, and the pressure that drives it.

Tokarchuk and Gavva (2010), eq. 22 to 28, extended to products with stress τ = τ0 + K γⁿ. SI units throughout.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from inspect import unwrap

import numpy as np

from invtol.models._broadcasting import Value, elementwise
from invtol.models._elementary import maximum, numbers_only, positive_power, refuse, root, where

LAMINAR_LIMIT = 2100
_TINY_STRESS = 1e-300  # keeps 0/0 out of an array
_JUST_BELOW = 1 - 1e-13  # so that round-off leaves the greatest gap within its limit
_BLASIUS_FACTOR = 0.0395


@dataclass(frozen=True)
class Fluid:
    """Density ρ, consistency K (the viscosity μ when n = 1), flow index n and yield stress τ0.

    Each may be an array, to stand for several products at once.
    """

    density: Value
    consistency: Value
    flow_index: Value = 1.0
    yield_stress: Value = 0.0

    def shear_rate(self, stress: Value) -> Value:
        """The shear rate γ = ((τ - τ0)/K)^(1/n) in 1/s at a stress τ in Pa, and 0 below the yield stress."""
        return _shear_rates(stress, self)


def _has_yield_stress(fluid: Fluid) -> bool:
    return not isinstance(fluid.yield_stress, (float, int)) or fluid.yield_stress != 0


def _shear_rate(stress: float, fluid: Fluid) -> float:
    if _has_yield_stress(fluid):
        stress = stress - fluid.yield_stress
        numbers_only("a flow with a yield stress starts at a threshold", stress, fluid.consistency, fluid.flow_index)
    return positive_power(stress / fluid.consistency, 1 / fluid.flow_index)


_shear_rates = elementwise(_shear_rate)


def _plug_share(wall_stress: float, fluid: Fluid) -> float:
    """The share φ = τ0/τw of a passage's height that moves as a solid plug. It is 1 where nothing flows."""
    if not _has_yield_stress(fluid):
        return 0.0
    return fluid.yield_stress / maximum(wall_stress, fluid.yield_stress + _TINY_STRESS)


@dataclass(frozen=True)
class PassageFlow:
    """What `passage` returns: the pressure lost and the wall's shear stress in Pa, and the Reynolds number."""

    pressure_loss: float
    wall_stress: float
    reynolds: float


@elementwise
def newtonian_leak(gap: float, width: float, land: float, pressure: float, viscosity: float) -> float:
    """Eq. 26: Q = w k³ Δp / (12 μ L), for creeping flow and k ≪ L.

    Takes the gap k, width w, land L, pressure Δp and viscosity μ. Returns Q in m³/s.

    >>> round(newtonian_leak(1e-4, 0.04, 0.01, 2e5, 0.02) * 1e6, 3)
    3.333
    """
    return width * gap**3 * pressure / (12 * viscosity * land)


@elementwise
def slit_flow(gap: float, width: float, land: float, pressure: float, fluid: Fluid) -> float:
    """The flow through a slit of height k, for creeping flow and k ≪ L.

    With the wall stress τw = Δp k/(2L), the wall's shear rate γw, φ = τ0/τw and m = 1/n, nothing leaks while τw ≤ τ0,
    and otherwise

        Q = (w k² γw / 2) (1 - φ) (m + 1 + φ) / ((m + 1) (m + 2))

    For a Newtonian product this is eq. 26. Takes the gap k, width w, land L, pressure Δp and the fluid. Returns Q in
    m³/s. Without a yield stress it takes Pyomo variables, which must not be negative.

    >>> round(slit_flow(1e-4, 0.04, 0.01, 2e5, Fluid(1020, 0.02)) * 1e6, 3)
    3.333
    """
    wall, m = pressure / land / 2 * gap, 1 / fluid.flow_index
    rate, plug = _shear_rate(wall, fluid), _plug_share(wall, fluid)
    return width / (2 * (m + 1) * (m + 2)) * (1 - plug) * (m + 1 + plug) * gap**2 * rate


_slit_flow = unwrap(slit_flow)  # quicker, for arguments that are already converted


@elementwise
def leak_error(gap: float, width: float, land: float, pressure: float, fluid: Fluid, mass: float, time: float) -> float:
    """Eq. 27 as a share of the dose: Q × time × density / mass.

    Takes the arguments of `slit_flow`, and the dose's mass and delivery time. Returns a plain fraction.

    >>> round(leak_error(1e-4, 0.04, 0.01, 2e5, Fluid(1020, 0.02), mass=0.25, time=1), 4)
    0.0136
    """
    return _slit_flow(gap, width, land, pressure, fluid) * (time * fluid.density / mass)


@elementwise
def max_gap(error: float, width: float, land: float, pressure: float, fluid: Fluid, mass: float, time: float) -> float:
    """The greatest gap k in m whose `leak_error` is within `error`, a share of the dose. It inverts eq. 26 and 27.

    With the permitted flow Q = error × mass / (density × time) and m = 1/n, a product without a yield stress allows

        k^(m+2) = 2 (m + 2) (Q/w) (2 K L/Δp)^m

    With a yield stress the gap is found numerically, and is at least 2 τ0 L/Δp, below which nothing leaks.
    The other arguments are those of `leak_error`, and the result is valid for creeping flow and k ≪ L.

    >>> round(max_gap(0.001, 0.04, 0.01, 2e5, Fluid(1020, 0.02), mass=0.25, time=1) * 1e6, 2)
    41.89
    """
    error = refuse(error < 0, error, "error: is negative; give the share of the dose that may leak, as in 0.001")
    pressure = refuse(pressure <= 0, pressure, "pressure: must be more than 0, or no gap leaks; give it in Pa")
    flow, m = error * (mass / (fluid.density * time)), 1 / fluid.flow_index
    gap = positive_power(2 * (m + 2) / width * flow, 1 / (m + 2))
    gap = gap * positive_power(2 * fluid.consistency * land / pressure, m / (m + 2))
    if _has_yield_stress(fluid):
        numbers_only("the gap for a yield stress is found numerically", gap, fluid.yield_stress)
        sealed = 2 * fluid.yield_stress * land / pressure
        found = root(_slit_surplus, 2 * (sealed + gap), flow, width, land, pressure, *vars(fluid).values())
        gap = maximum(found, sealed)
    return gap * _JUST_BELOW


def _slit_surplus(gap: float, flow: float, width: float, land: float, pressure: float, *fluid: float) -> float:
    return _slit_flow(gap, width, land, pressure, Fluid(*fluid)) - flow


@elementwise
def pipe_flow(wall_stress: float, diameter: float, fluid: Fluid) -> float:
    """Laminar flow through a round passage. With γw, φ and m as in `slit_flow`,

        flow = π R³ γw (1 - φ) [(1 - φ)²/(m + 3) + 2 φ (1 - φ)/(m + 2) + φ²/(m + 1)]

    For a Newtonian product this is Hagen and Poiseuille's law. Takes the wall stress τw, the diameter 2R and the fluid.
    Returns m³/s.

    >>> round(pipe_flow(10, 0.02, Fluid(1000, 1)) * 1e6, 3)
    7.854
    """
    rate, plug, m = _shear_rate(wall_stress, fluid), _plug_share(wall_stress, fluid), 1 / fluid.flow_index
    sheared = 1 - plug
    profile = sheared * (sheared**2 / (m + 3) + 2 * plug * sheared / (m + 2) + plug**2 / (m + 1))
    return math.pi * (diameter / 2) ** 3 * profile * rate


_pipe_flow = unwrap(pipe_flow)


def _pipe_surplus(wall_stress: float, flow: float, diameter: float, *fluid: float) -> float:
    return _pipe_flow(wall_stress, diameter, Fluid(*fluid)) - flow


@elementwise
def passage(flow: float, diameter: float, length: float, fluid: Fluid, loss_coefficient: float = 1.5) -> PassageFlow:
    """The loss 4 τw length/D + ζ ρ v²/2 of a passage that carries a flow (the terms of eq. 28).

    Where Re = 8 ρ v²/τw exceeds 2100, τw is at least Blasius's 0.0395 Re^(-1/4) ρ v².

    Takes the flow in m³/s, the diameter D, the length, the fluid and ζ. Returns the loss, τw and Re.

    >>> round(passage(2.5e-4, 0.02, 0.1, Fluid(1000, 1)).pressure_loss)
    6841
    """
    numbers_only("a passage's flow may be laminar or turbulent", flow, diameter, *vars(fluid).values())
    flow = refuse(flow <= 0, flow, "flow: must be more than 0; give the dose's volume over its time, in m³/s")
    diameter = refuse(diameter <= 0, diameter, "diameter: must be more than 0; give it in m")
    speed, n = flow / (math.pi * diameter**2 / 4), fluid.flow_index
    wall = fluid.consistency * ((3 * n + 1) / (4 * n) * 8 * speed / diameter) ** n
    if _has_yield_stress(fluid):
        top = 2 * (fluid.yield_stress + wall)  # well clear of the root, which round-off could leave unbracketed
        while np.any(short := (pipe_flow(top, diameter, fluid) < flow) & (top > 0) & (top < math.inf)):
            top = where(short, 2 * top, top)
        wall = root(_pipe_surplus, top, flow, diameter, *vars(fluid).values())
    inertia = fluid.density * speed**2
    reynolds = 8 * inertia / wall
    wall = where(reynolds > LAMINAR_LIMIT, maximum(wall, _BLASIUS_FACTOR * reynolds**-0.25 * inertia), wall)
    return PassageFlow(4 * wall * length / diameter + loss_coefficient * inertia / 2, wall, reynolds)
