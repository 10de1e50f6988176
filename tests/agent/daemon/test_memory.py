import platform
import subprocess
import sys

import pytest

SCRIPT = """
import sys
from agent.daemon import memory
memory.defer_unused_imports()
import agent.daemon.agent
unneeded = {"numpy.f2py.crackfortran", "numpy.random.mtrand", "numpy.polynomial.legendre", "paho", "jinja2"}
print(sorted(sys.modules.keys() & unneeded))
import numpy.testing
assert 0 <= numpy.random.default_rng(1).random() < 1
numpy.testing.assert_equal(1, 1)
"""


def test_the_daemon_loads_nothing_that_it_may_never_need_and_what_is_deferred_still_works():
    found = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=60)
    assert (found.stdout, found.stderr) == ("[]\n", "")


SCRATCH = """
import resource
import numpy as np
from agent.daemon import memory
memory.keep_scratch_memory()
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(100):
    arrays = [np.ones(30_000) for _ in range(10)]
    del arrays
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it sets glibc's allocator")
def test_scratch_arrays_are_paged_in_once():
    found = subprocess.run([sys.executable, "-c", SCRATCH], capture_output=True, check=True, timeout=60)
    pages = 10 * 30_000 * 8 / 4096
    assert int(found.stdout) < 2 * pages
