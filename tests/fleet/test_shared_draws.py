"""Random inputs that the units of a fleet draw once between them."""

import numpy as np
import pytest
from support import distribution

from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Tabulated
from pfm_core.inputs.units import TIME
from pfm_core.models.protocol import Variable
from pfm_core.monte_carlo import shared_draws
from pfm_core.monte_carlo.shared_draws import sharing
from pfm_core.monte_carlo.streams import RandomDraws

NORMAL = {"distribution": "normal", "mean": 5, "sd": 1}


def every_kind_of_draw():
    laws = [distribution(each) for each in (NORMAL, NORMAL | {"sd": 2}, NORMAL | {"lower_quantile": 0.5})]
    laws.append(Distribution(Tabulated(np.arange(2.0), np.arange(2.0))))
    places = [(1, 0, 8, 0), (2, 0, 8, 0), (1, 1, 8, 0), (1, 0, 9, 0), (1, 0, 8, 3)]
    found = []
    for law in laws:
        for place in places:
            for name, copy, rows in [("a", 0, None), ("a", 1, None), ("b", 0, None), ("a", 0, np.arange(2, 5))]:
                values = RandomDraws({name: Variable(law, 2)}, *place).values(name, copy, rows)
                found.append(values.tolist())
                values.fill(0)  # as a model may
    return found


@pytest.mark.parametrize(("most", "held"), [(128, 45), (4, 4)])
def test_shared_draws_are_those_of_a_run_alone_in_bounded_memory(most, held, monkeypatch):
    monkeypatch.setattr(shared_draws, "MOST_ARRAYS", most)
    alone, drawn = every_kind_of_draw(), {}
    with sharing(drawn):
        assert every_kind_of_draw() == every_kind_of_draw() == alone
    assert len(drawn) == held


def test_many_times_are_put_in_a_unit_as_each_alone_is():
    times = np.append(np.exp(np.random.default_rng(0).uniform(-20, 40, 2000)), [0, np.inf, 63115200.0])
    unit = TIME.unit("month")
    assert unit.all_from_si(times).tolist() == [unit.from_si(each) for each in times]
