"""Thermally activated rates."""

import math

GAS_CONSTANT = 8.31446261815324  # J/(mol K); exact in the SI


def arrhenius_factor(temperature: float, reference: float, activation_energy: float) -> float:
    """Rate at `temperature` [K] over the rate at `reference` [K], for `activation_energy` [J/mol]."""
    return math.exp(-activation_energy / GAS_CONSTANT * (1 / temperature - 1 / reference))
