"""Guards against a solver that crashes or never ends."""

import multiprocessing
import signal
from dataclasses import replace
from typing import Any

from backload.solver.budget import Budget
from backload.solver.model import Plan
from backload.workers.planning.interruption import POLL_SECONDS
from backload.workers.planning.proposer import Solver

OVERRUN_SECONDS = 60.0
"""Of processor time beyond its budget, for each thread. Waiting for the road server does not count."""


class SolverCrashed(Exception):
    """Its process ended with no plan."""


def time_limited(solver: Solver) -> Solver:
    """Has SIGPROF end this process if the solver overruns. With no handler, that ends compiled code too."""

    def solve(*arguments: Any, budget: Budget, **options: Any) -> Plan:
        if not budget.iterations:
            seconds = ((budget.seconds or 0) + OVERRUN_SECONDS) * options.get("threads", 1)
            signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            return solver(*arguments, budget=budget, **options)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    return solve


def isolated(solver: Solver) -> Solver:
    """Runs it in a process of its own, so that a crash or an endless loop is an error like any other."""

    def solve_apart(*arguments: Any, budget: Budget, **options: Any) -> Plan:
        context = multiprocessing.get_context("fork")
        stopping, (ours, theirs) = context.Event(), context.Pipe(duplex=False)

        def solve() -> None:
            stoppable = replace(budget, interrupted=stopping.is_set)
            try:
                theirs.send(time_limited(solver)(*arguments, budget=stoppable, **options))
            except Exception as error:
                theirs.send(error)

        child = context.Process(target=solve, daemon=True)
        child.start()
        theirs.close()
        try:
            # Asked here, because the asking uses this process's connections.
            while not ours.poll(POLL_SECONDS):
                if budget.interrupted and budget.interrupted():
                    stopping.set()
            result: Plan | Exception | None = ours.recv()
        except EOFError:
            result = None
        except BaseException:  # such as the job's time limit
            child.kill()
            raise
        finally:
            ours.close()
        child.join()
        if isinstance(result, Plan):
            return result
        has_overrun = child.exitcode == -signal.SIGPROF
        raise result or SolverCrashed("it ran without end" if has_overrun else f"exit code {child.exitcode}")

    return solve_apart
