import subprocess
import sys

SCRIPT = """
import sys
from agent.daemon import memory
memory.defer_unused_imports()
import agent.daemon.agent
print(sorted(sys.modules.keys() & {"numpy.f2py.crackfortran", "paho", "jinja2"}))
import numpy.testing
assert 0 <= numpy.random.default_rng(1).random() < 1
numpy.testing.assert_equal(1, 1)
"""


def test_the_daemon_loads_nothing_that_it_may_never_need_and_what_is_deferred_still_works():
    found = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=60)
    assert (found.stdout, found.stderr) == ("[]\n", "")
