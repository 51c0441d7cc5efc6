"""The solver in a process where HiGHS has other users, and on a machine whose processor has changed."""

import os
import subprocess
import sys

import highspy

from backload.solver.kernels import entries
from backload.solver.planner import is_compiled, warm_up
from backload.solver.search import packing
from tests.check.cases import load
from tests.solver.cases import day, encoded

ASK = """
import sys
from llvmlite import binding
if sys.argv[1:]:
    binding.get_host_cpu_name = lambda: sys.argv[1]
from backload.solver.planner import is_compiled
print(is_compiled())
"""


def test_set_packing_works_after_highs_has_run_with_other_threads():
    problem = encoded(day(*(load(name) for name in "ABCD")))
    space, lorry = problem.space, problem.vehicles.of_fleet["ann-artic"][0]
    for plan in ([(0, 2, 3, 1), (4, 5), (6, 7)], [(0, 1), (2, 3), (4, 6, 7, 5)]):
        entries.clear(space.state)
        assert all(space.add(lorry, nodes) for nodes in plan)
        entries.remember_plan(space.state)
    space.begin_search(space.arrays["consignments"]["route"] >= 0)

    highspy.Highs.resetGlobalScheduler(True)
    try:
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 2)
        other.addVar(0, 1)
        assert other.run() == highspy.HighsStatus.kOk
        packing.recombine(space, None)
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    assert sorted(tour.nodes for tour in space.tours()) == [(0, 2, 3, 1), (4, 6, 7, 5)]


def test_kernels_compiled_for_another_processor_do_not_count():
    def answer(*processor):
        command = [sys.executable, "-c", ASK, *processor]
        return subprocess.check_output(command, text=True).strip()

    warm_up()
    assert is_compiled()
    assert (answer(), answer("another")) == ("True", "False")
    generic = subprocess.check_output(
        [sys.executable, "-c", ASK], text=True, env=os.environ | {"NUMBA_CPU_NAME": "generic"}
    )
    assert generic.strip() == "False"
