import inspect
import subprocess
import sys

import pytest

import hdlss_bio as hb
from hdlss_bio._core.cluster.methods import BY_NAME
from hdlss_bio._core.subtypes.discover import partition_untested
from hdlss_bio._methods import METHODS


@pytest.mark.parametrize("entry", METHODS.values(), ids=METHODS)
def test_every_entry_leads_to_code_that_takes_its_options(entry):
    if tool := getattr(hb.tl, entry.name, None):
        assert set(entry.options) <= set(inspect.signature(tool).parameters)
    method = (BY_NAME | {"discover": partition_untested})[entry.name]
    inspect.signature(method).bind("samples", 2, "rng", **dict.fromkeys(entry.options))


def test_the_registry_loads_nothing_heavy():
    script = "import sys, hdlss_bio._methods; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
