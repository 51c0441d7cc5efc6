"""What each task of a comparison does, and what follows when a stage is over."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from sqlalchemy import delete, func, select

from backload.app.bulk import insert_rows
from backload.app.database import Json
from backload.app.reports.closing import write_statements
from backload.app.reports.comparisons import Stage, forget_older
from backload.app.reports.history import RouteStamp
from backload.app.reports.statements import Ledger, Outcome
from backload.app.reports.tables import ComparisonRow, ComparisonTaskRow
from backload.app.runtime import Transaction
from backload.app.setup.revisions import load_setup
from backload.solver.model import Key, Plan
from backload.solver.settlement.hindsight import Interrupted, plan_alone, plan_together
from backload.solver.settlement.pence import to_pence
from backload.solver.settlement.repricing import charges
from backload.solver.settlement.shapley import Coalition, coalitions, shapley_values
from backload.workers.reports.parts import Part, Work, divide, read_work, scenario_of

Task = ComparisonTaskRow
_PROGRESS = {
    Stage.DIVIDE: (0, 0.02),
    Stage.ALONE: (0.02, 0.25),
    Stage.REPRICE: (0.25, 0.3),
    Stage.COALITION: (0.3, 1),
}


def perform(tx: Transaction, task: Task, interrupted: Interrupted) -> Json:
    """The task's result. Only reads, and only what is never altered."""
    comparison = tx.session.get_one(ComparisonRow, task.comparison_id)
    if task.stage == Stage.DIVIDE:
        stamps = [RouteStamp.model_validate(stamp) for stamp in comparison.routes]
        parts, members = divide(tx, stamps, comparison.setup_revision)
        return {"parts": [part.model_dump(mode="json") for part in parts], "members": members}
    stored = select(ComparisonRow.parts[task.part]).where(ComparisonRow.id == comparison.id)
    part = Part.model_validate(tx.session.scalar(stored))
    work = read_work(tx, part, comparison.version)
    roads = tx.runtime.roads(work.scenario.travel)
    if task.stage == Stage.ALONE:
        return plan_alone(work.scenario, task.carriers[0], roads, interrupted).model_dump(mode="json")
    alone = _plans_alone(tx, task)
    if task.stage == Stage.REPRICE:
        return _reprice(tx, part, work, alone).model_dump(mode="json")
    routes = [route for plan in alone.values() for route in plan.routes]
    together = plan_together(work.scenario, task.carriers, routes, roads, interrupted)
    return {"saving": sum(to_pence(plan.cost) for plan in alone.values()) - to_pence(together.cost)}


def _plans_alone(tx: Transaction, task: Task) -> dict[str, Plan]:
    same_part = (Task.comparison_id == task.comparison_id, Task.stage == Stage.ALONE, Task.part == task.part)
    found = tx.session.execute(select(Task.carriers, Task.result).where(*same_part).order_by(Task.id))
    return {carrier: Plan.model_validate(plan) for (carrier,), plan in found if carrier in task.carriers}


def _reprice(tx: Transaction, part: Part, work: Work, alone: dict[str, Plan]) -> Outcome:
    """Each route is priced under its own rules and rates, which need not be the part's."""
    ledgers = defaultdict(Ledger)
    comparable = {key for plan in alone.values() for route in plan.routes for key in route.keys}
    gained: list[Key] = []
    for carrier, plan in alone.items():
        ledgers[carrier] = Ledger(comparable=plan.scheduled, cost_alone=to_pence(plan.cost))
    loads = work.scenario.consignments_by_key()
    for stamp, route in zip(part.routes, work.routes, strict=True):
        ledgers[stamp.carrier_id].route_cost += to_pence(route.cost)
        setup = load_setup(tx, stamp.setup_revision)
        own = scenario_of(setup, [route], [loads[key] for key in route.keys])
        if stamp.carrier_id not in alone:  # it neither gave nor took, so it did work alone
            ledgers[stamp.carrier_id].cost_alone += to_pence(route.cost)
            ledgers[stamp.carrier_id].comparable += len(route.keys)
            continue
        for key, pence in charges(route, own, comparable, tx.runtime.roads(setup.travel)).items():
            ledgers[key.carrier].gained_cost += pence
            if key in route.keys and key not in comparable:
                ledgers[key.carrier].gained += 1
                gained.append(key)
    return Outcome(ledgers=ledgers, gained=gained)


def record(tx: Transaction, task: Task, result: Json) -> None:
    """Whoever records a stage's last result begins the next stage."""
    comparison = _lock_comparison(tx, task)
    if comparison is None:
        return
    task.result, stage = result, Stage(task.stage)
    counts = select(func.count(), func.count(Task.result))
    planned, done = tx.session.execute(
        counts.where(Task.comparison_id == comparison.id, Task.stage == stage)
    ).one()
    first, last = _PROGRESS[stage]
    comparison.progress = first + (last - first) * done / planned
    if done < planned:
        return
    if stage is Stage.DIVIDE:
        comparison.parts, comparison.members = result["parts"], result["members"]
    members, stages = comparison.members or [], list(Stage)
    crews: dict[Stage, Sequence[Sequence[str]]] = {
        Stage.ALONE: [[member] for member in members],
        Stage.REPRICE: [members],
        Stage.COALITION: [sorted(coalition) for coalition in coalitions(members)],
    }
    for following in stages[stages.index(stage) + 1 :]:
        if rows := [
            {
                "comparison_id": comparison.id,
                "stage": following,
                "part": part,
                "carriers": crew,
                "attempts": 0,
            }
            for part in range(len(comparison.parts or ()))
            for crew in crews[following]
        ]:
            insert_rows(tx.session, Task, rows)
            return
    _finish(tx, comparison)


def _lock_comparison(tx: Transaction, task: Task) -> ComparisonRow | None:
    """None if the task has gone meanwhile, because another of its comparison has failed."""
    comparison = tx.session.get(
        ComparisonRow, task.comparison_id, with_for_update=True, populate_existing=True
    )
    return comparison if tx.session.scalar(select(Task.id).where(Task.id == task.id)) else None


def give_up(tx: Transaction, task: Task) -> None:
    if comparison := _lock_comparison(tx, task):
        comparison.failed_at = tx.now
        tx.session.execute(delete(Task).where(Task.comparison_id == comparison.id))


def _finish(tx: Transaction, comparison: ComparisonRow) -> None:
    savings: Counter[Coalition] = Counter()
    outcomes = []
    results = select(Task).where(Task.comparison_id == comparison.id, Task.stage != Stage.ALONE)
    for task in tx.session.scalars(results.order_by(Task.id)):
        if task.stage == Stage.REPRICE:
            outcomes.append(Outcome.model_validate(task.result))
        elif task.stage == Stage.COALITION and task.result:
            savings[Coalition(task.carriers)] += task.result["saving"]
    ledgers: defaultdict[str, list[Ledger]] = defaultdict(list)
    for outcome in outcomes:
        for carrier, ledger in outcome.ledgers.items():
            ledgers[carrier].append(ledger)
    comparison.outcome = Outcome(
        ledgers={carrier: Ledger.sum(parts) for carrier, parts in ledgers.items()},
        gained=[key for outcome in outcomes for key in outcome.gained],
        values=shapley_values(comparison.members or [], savings.__getitem__),
    ).model_dump(mode="json")
    comparison.progress, comparison.parts, comparison.routes = 1, None, []
    tx.session.execute(delete(Task).where(Task.comparison_id == comparison.id))
    write_statements(tx, comparison)
    forget_older(tx, comparison)
