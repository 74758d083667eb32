"""Farms of one shape share compiled code, so each field must always be of one type."""

import pytest

import tracesim as ts
from tracesim.compiling.layout import type_of
from tracesim.engine.driver import Simulation
from tracesim.engine.kernels import uncompiled
from tracesim.engine.setting import Setting
from tracesim.model import DISCIPLINES

PARTS = "every=1.5,window=2.5,hold=3.5"


def layouts(*model, **options):
    """Before a run in plain Python, and after it, since a run may be compiled halfway."""
    setting = Setting(*ts.scenario(*model, **options))
    simulation = Simulation(setting, setting.stream(), uncompiled)
    before = type_of(simulation._state)
    simulation.run()
    return {before, type_of(simulation._state)}


@pytest.mark.parametrize(
    ("plain", "spelt_out"),
    [
        ({}, {"setup": 0.5, "delayed_off": "inf", "capacity": 7, "always_on": 1}),
        ({"slots": 2}, {"slots": 3, "spare": 1, "start_on": "all"}),
        ({"setup_rule": "bound", "patience": 2}, {"setup_rule": "bound", "patience": 2.5}),
        ({"setup": "exp:mean=2"}, {"setup": "uniform:low=0.5,high=1"}),
        ({"schedule": "0=5"}, {"schedule": "00:00=2,12:00=5"}),
        ({"autoscale": "target=1"}, {"autoscale": f"target=0.7,{PARTS}"}),
        ({"autoscale": "hpa:target=1,hold=300"}, {"autoscale": f"hpa:target=0.7,{PARTS}"}),
        (
            {"autoscale": "knative"},
            {"autoscale": f"knative:{PARTS},panic-window=1.5,up=2.5,down=1.5"},
        ),
        *(
            ({"discipline": name, "setup": 0, "classes": "a=0.5,b=0.5"},) * 2
            for name in DISCIPLINES
        ),
    ],
)
def test_defaults_and_given_values_make_the_same_layout(plain, spelt_out):
    log = ts.Trace([0.25, 1, 1.5, 9], [3, 0.5, 2, 1])
    found = layouts(jobs=30, **plain) | layouts(jobs=30, **spelt_out)
    assert len(found | layouts(log, **{"servers": 5, "setup": 5, **plain})) == 1
