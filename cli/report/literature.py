"""The plots of `tapsmith reproduce`."""

from tapsmith.sim.literature.findings import Experiment

from . import ber, plots
from .page import Chart


def charts_of(experiment: Experiment) -> list[Chart]:
    lines = [Chart(p.title, plots.lines(p.curves, p.xlabel, p.ylabel)) for p in experiment.plots]
    sweeps = experiment.sweeps.items()
    return lines + [ber.curves(points)._replace(title=title) for title, points in sweeps]
