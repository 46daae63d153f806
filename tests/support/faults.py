"""Planting a fault in real code, to show that a check would catch it."""

import inspect
import textwrap


def plant(monkeypatch, function, right, wrong):
    """Until the test ends, `function` runs with the text `right` in its source made `wrong`."""
    source = textwrap.dedent(inspect.getsource(function))
    assert right in source, f"{function.__qualname__} no longer contains {right!r}"
    scope = {}
    code = compile(source.replace(right, wrong), "<planted fault>", "exec")
    exec(code, function.__globals__, scope)
    monkeypatch.setattr(function, "__code__", scope[function.__name__].__code__)
