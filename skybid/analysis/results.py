"""summary.json, orders.csv and actions.csv, all derived from the log."""

import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import get_args

from pydantic import ValidationError

from protocol.log import LogReader
from protocol.messages import BODY_TYPES, Order
from protocol.messages.auctions import AuctionClosed, AuctionOpened, Effort
from protocol.messages.base import Status
from protocol.messages.changes import OrderChanged
from protocol.messages.flight import ActionEnded, AircraftDown
from protocol.messages.orders import OrderClosed, OrderPlaced
from skybid.analysis.action_table import ActionTable
from skybid.analysis.answers import ANSWER_COLUMNS, ANSWER_TYPES, Answers
from skybid.analysis.holders import HOLDER_TYPES, Holders
from skybid.analysis.old_reasons import reason_code_of
from skybid.analysis.order_state import operator_placed_with
from skybid.analysis.service import SERVICE_TYPES, Duties, hours_in, opening_periods_s
from skybid.analysis.summary import OperatorSummary
from skybid.analysis.summary import Summary as Summary
from skybid.analysis.to_door import to_door
from skybid.analysis.traffic import TRAFFIC_TYPES, Traffic
from skybid.analysis.wasted_flights import WastedFlights
from skybid.run_folder import RunFolder
from skybid.scenario.costs import Usage
from skybid.scenario.instance import Instance
from skybid.scenario.orders.plain import CellValue, Rejected, Rows, columns_of, csv_text
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError

_OUTCOME_COLUMNS = ("status", "reason", "uav", "delivered_s", "reason_code", *ANSWER_COLUMNS)
_READ_TYPES = (
    *("order_placed", "order_changed", "order_closed", "action_ended", "aircraft_down"),
    *("effort", *ANSWER_TYPES, *HOLDER_TYPES, *SERVICE_TYPES),
)
_AUCTION_TYPES = [
    name
    for name, body in BODY_TYPES.items()
    if "round" in body.model_fields  # Every question and answer of an auction has one.
] + ["winning_bids", "order_news"]


def write_results(folder: RunFolder, instance: Instance) -> Summary:
    """Write orders.csv, actions.csv and summary.json from the log, and return the summary.

    The run need not have ended. Earlier results are replaced, each file in one step.
    """
    orders = {order.id: order for order in instance.orders}
    outcomes: dict[str, OrderClosed] = {}
    efforts: Counter[str] = Counter()
    downs: Counter[str] = Counter()
    live: list[Order] = []
    answers = Answers()
    holders = Holders()
    fetches = WastedFlights()
    wasted_flights = 0
    scenario = instance.scenario
    duties = Duties(scenario)
    traffic = Traffic(scenario.directory)
    has_separation = scenario.airspace.separation
    owners = dict(instance.owners)
    with folder.log() as log:
        actions = ActionTable(instance.physics, log.count(["zones"]) > 0)
        for message in log.messages(types=_READ_TYPES + TRAFFIC_TYPES * has_separation):
            traffic.hear(message)
            wasted_flights += len(fetches.hear(message))
            duties.hear(message)
            changes = holders.hear(message)
            answers.hear(message, (change for change in changes if change.order not in outcomes))
            match body := message.body:
                case OrderClosed():
                    outcomes[body.order] = body
                case Effort():
                    efforts.update(body.model_dump(exclude={"type"}))
                case OrderPlaced() | OrderChanged():
                    if body.order.id not in orders:
                        live.append(body.order)
                        owners[body.order.id] = operator_placed_with(message)
                    orders[body.order.id] = body.order
                case AircraftDown():
                    downs[body.cause] += 1
                    actions.add(message.recipient, message.time_s, body)
                case ActionEnded():
                    actions.add(message.recipient, message.time_s, body)
                    if body.action.kind == "dropoff" and body.action.order:
                        # The run may be stopped before the auctioneer has closed the order.
                        order = orders[body.action.order]
                        outcomes[order.id] = _delivered(order, message.recipient, message.time_s)
        last = list(log.entries(after=log.last_seq() - 1))
        last_wall_s = [entry.wall_s for entry in last]
        end_s = max([instance.start_s, *(entry.message.time_s for entry in last)])
        periods_s = opening_periods_s(orders.values(), end_s)
        hub_hours = len(instance.hubs) * hours_in(periods_s)
        usage = Usage(actions.wh, duties.uav_hours(periods_s), hub_hours)
        cost = instance.scenario.costs.total_eur(usage)
        started_wall_s = folder.launch().started_wall_s
        latest = [
            orders[row.id] if isinstance(row, Order) else row for row in [*instance.rows, *live]
        ]
        columns = columns_of(latest)
        rows = list(_order_rows(latest, columns, outcomes, answers, log.is_over()))
        listed = {key: each.name for key, each in scenario.operator_settings.items()}
        for given, row in zip(latest, rows, strict=True):
            has_operator = scenario.operators and isinstance(given, Order)
            row.append(listed[owners[str(row[0])]] if has_operator else None)
        notices_s = {o: orders[o].earliest_s - s for o, s in answers.yes_s.items() if o in orders}
        statuses = Counter(row[len(columns)] for row in rows)
        door = to_door(
            end.delivered_s - orders[name].placed_s
            for name, end in outcomes.items()
            if end.delivered_s is not None
        )
        summary = Summary(
            version=folder.launch().version,
            complete=log.is_over(),
            orders=len(rows),
            **{status: statuses[status] for status in get_args(Status)},
            km=round(actions.km, 3),
            messages=log.last_seq(),
            auction_messages=log.count(_AUCTION_TYPES),
            bid_evaluations=efforts["bid_evaluations"],
            risk_checks=efforts["risk_checks"],
            notice_s=round(statistics.fmean(notices_s.values() or [0]), 1),
            accepted_undelivered=sum(
                order in outcomes and outcomes[order].delivered_s is None for order in notices_s
            ),
            unserved_out_of_range=sum(
                reason_code_of(end) == "out_of_range" for end in outcomes.values()
            ),
            wasted_flights=wasted_flights,
            energy_wh=round(actions.wh, 2),
            forced_landings=downs["forced_landing"],
            stranded=downs["stranded"],
            uav_hours=round(usage.uav_hours, 4),
            cost=round(cost, 4),
            cost_per_delivery=round(cost / n, 4) if (n := statuses["on_time"]) else None,
            mean_to_door_s=door.mean_s,
            p90_to_door_s=door.p90_s,
            **answers.totals(outcomes),
            route_efficiency=round(actions.straight_km / actions.km, 4) if actions.km else None,
            mean_hold_s=traffic.mean_hold_s(),
            negotiations=traffic.negotiations,
            deals=traffic.ways_sold.total(),
            operators=_by_operator(scenario, owners, outcomes, answers, actions, traffic),
            auction_wall_s=round(statistics.fmean(_batch_walls_s(log) or [0]), 6),
            wall_s=round(max([started_wall_s, *last_wall_s]) - started_wall_s, 3),
        )
    _write(folder.orders_path, csv_text([*columns, *_OUTCOME_COLUMNS, "operator"], rows))
    _write(folder.actions_path, actions.text())
    _write(folder.summary_path, summary.model_dump_json(indent=2) + "\n")  # Last: it means done.
    return summary


def _by_operator(
    scenario: Scenario,
    owners: Mapping[str, str],
    outcomes: Mapping[str, OrderClosed],
    answers: Answers,
    actions: ActionTable,
    traffic: Traffic,
) -> dict[str, OperatorSummary]:
    operator_of = scenario.directory.operator_of
    summaries = {}
    for key, settings in scenario.operator_settings.items() if scenario.operators else ():
        orders = [order for order, owner in owners.items() if owner == key]
        ends = {order: outcomes[order] for order in orders if order in outcomes}
        statuses = Counter(ends[order].status if order in ends else "cancelled" for order in orders)
        uavs = [uav for uav in actions.km_by_uav if operator_of(uav) == key]
        summaries[settings.name] = OperatorSummary(
            mechanism=scenario.auctions[key].mechanism,
            uavs=settings.uavs or 0,
            orders=len(orders),
            **{status: statuses[status] for status in get_args(Status) if status != "rejected"},
            broken_promises=answers.totals(ends)["broken_promises"],
            km=round(sum(actions.km_by_uav[uav] for uav in uavs), 3),
            energy_wh=round(sum(actions.wh_by_uav[uav] for uav in uavs), 2),
            mean_hold_s=traffic.mean_hold_s(key),
            ways_bought=traffic.ways_bought[key],
            ways_sold=traffic.ways_sold[key],
            credits=round(traffic.credits[key], 4),
        )
    return summaries


def read_summary(folder: RunFolder) -> Summary | None:
    """The folder's summary, or None if none is written. Raises ValidationError if damaged."""
    if not folder.summary_path.exists():
        return None
    return Summary.model_validate_json(folder.summary_path.read_bytes())


def stored_results(folder: RunFolder) -> tuple[Summary, bytes, bytes]:
    """The summary, orders.csv and actions.csv. If any is missing, all are worked out from the log.

    Nothing is written to the folder. Raises InputError if the summary is damaged.
    """
    try:
        with suppress(FileNotFoundError):
            if summary := read_summary(folder):
                return summary, folder.orders_path.read_bytes(), folder.actions_path.read_bytes()
    except ValidationError as error:
        raise InputError(
            f"{folder.summary_path}: is damaged; without it, the log is used"
        ) from error
    with tempfile.TemporaryDirectory() as scratch:
        draft = RunFolder(Path(scratch))
        draft.log_path = folder.log_path
        draft.launch_path = folder.launch_path
        summary = write_results(draft, folder.instance())
        return summary, draft.orders_path.read_bytes(), draft.actions_path.read_bytes()


def was_stopped(folder: RunFolder, log: LogReader) -> bool:
    """Whether the run was stopped before its end, and wrote its results as it stopped.

    False for a run that is going on, and for one whose summary.json is missing, damaged, or
    counts other messages than the log has.
    """
    try:
        summary = read_summary(folder)
    except (OSError, ValidationError):
        return False
    return summary is not None and not summary.complete and summary.messages == log.last_seq()


def _delivered(order: Order, uav: str, at_s: float) -> OrderClosed:
    status, reason = order.verdict(at_s)
    return OrderClosed(order=order.id, status=status, reason=reason, uav=uav, delivered_s=at_s)


def _order_rows(
    rows: Rows,
    columns: Sequence[str],
    outcomes: dict[str, OrderClosed],
    answers: Answers,
    is_over: bool,
) -> Iterator[list[CellValue]]:
    unfinished = "the run was ended before it was placed" if is_over else "the run was stopped"
    for row in rows:
        if isinstance(row, Rejected):
            outcome = "rejected", row.reason, None, None, "unusable_row"
            yield [*map(row.cells.get, columns), *outcome, *[None] * len(ANSWER_COLUMNS)]
            continue
        cells = [getattr(row, column) for column in columns]
        told = answers.cells(row.id)
        if end := outcomes.get(row.id):
            delivered_s = end.delivered_s and round(end.delivered_s, 3)
            yield [*cells, end.status, end.reason, end.uav, delivered_s, reason_code_of(end), *told]
        else:
            yield [*cells, "cancelled", unfinished, None, None, "run_stopped", *told]


def _batch_walls_s(log: LogReader) -> list[float]:
    opened_wall_s = {}
    walls_s = []
    for _, wall_s, message in log.entries(types=["auction_opened", "auction_closed"]):
        match body := message.body:
            case AuctionOpened() if body.batch:
                opened_wall_s[message.sender, body.auction] = wall_s
            case AuctionClosed() if (message.sender, body.auction) in opened_wall_s:
                walls_s.append(wall_s - opened_wall_s.pop((message.sender, body.auction)))
    return walls_s


def _write(path: Path, text: str) -> None:
    """In one step, so that no reader and no kill leaves half a file."""
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(text, encoding="utf-8", newline="")
    draft.replace(path)
