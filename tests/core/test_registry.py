import inspect
import subprocess
import sys

import pytest

from hdlss_bio._methods import METHODS


@pytest.mark.parametrize("entry", METHODS.values(), ids=METHODS)
def test_every_entry_leads_to_code_that_takes_its_options(entry):
    assert entry.tool or entry.partitioner
    if entry.tool:
        assert set(entry.options) <= set(inspect.signature(entry.load_tool()).parameters)
    if entry.partitioner:
        options = dict.fromkeys(entry.options)
        inspect.signature(entry.load_partitioner()).bind("samples", 2, "rng", **options)


def test_the_registry_loads_nothing_heavy():
    script = "import sys, hdlss_bio._methods; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
