"""The long format of R's mstate: a row for each jump that could end a stay, and a flag."""

from collections import defaultdict

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.layouts.stays import Stay, as_paths
from ctbn_explorer.io.data.layouts.survey import FLAG, YES, Recast, Survey
from ctbn_explorer.io.data.options import name_rows
from ctbn_explorer.io.spelling import fold


def recast(survey: Survey) -> Recast | None:
    if not (survey.pair and (span := survey.span(survey.pair)) and (node := survey.node())):
        return None
    (origin, target), (start, stop) = survey.pair, span
    rivals = defaultdict(list)
    for row in survey.table.rows:
        rivals[survey.who(row[1]), row[1][start], row[1][stop], row[1][origin]].append(row)
    repeated = len(rivals) < len(survey.table.rows)
    names = [FLAG, ".*"] if repeated else ["status|event|delta"]
    taken = [*survey.pair, *span]
    flags = (i for name in names for i in survey.named(name, taken) if survey.is_flag(i))
    if (flag := next(flags, None)) is None:
        return None
    stays = []
    for (_, begins, ends, state), rows in rivals.items():
        happened = [row for row in rows if fold(row[1][flag]) in YES]
        if len(happened) > 1:
            numbers = [number for number, _ in happened]
            raise InputError(
                f"One stay ends in several ways: {name_rows(numbers)}.", row=numbers[0]
            )
        outcome = happened[0][1][target] if happened else None
        stays.append(Stay((happened or rows)[0], begins, ends, state, outcome))
    layout = (
        f"A row for each possible jump from {survey.name(origin)} to {survey.name(target)}; "
        f"{survey.name(flag)} says which happened, at {survey.name(stop)}"
    )
    return as_paths(survey, layout, node, stays, [*taken, flag, *survey.named("time")])
