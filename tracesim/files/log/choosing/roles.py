"""What is expected of the cells of each chosen column."""

from tracesim.errors import InputError
from tracesim.files.log.cells.readers import Role
from tracesim.files.log.choosing.choice import Choice
from tracesim.files.log.choosing.columns import Columns
from tracesim.files.log.job_columns import Holds
from tracesim.files.log.names import UNIT_WORDS, folded, unit_in
from tracesim.files.log.options import LogOptions
from tracesim.notices import opt


def roles_of(columns: Columns, choice: Choice, options: LogOptions) -> dict[int, Role]:
    unit, stated = options.arrival_unit, columns.table.units
    if choice.finish is not None and options.service_unit:
        if unit not in (None, options.service_unit) and choice.start == choice.arrival:
            raise InputError(
                f"The sizes are finish minus arrival, so {opt.arrival_unit} and {opt.service_unit} "
                f"must agree. Give only {opt.arrival_unit}."
            )
        unit = unit or options.service_unit

    def moment(at: int, unit: str | None) -> Role:
        # Beside a date or a count, 8:15 can only be hours and minutes.
        is_time = (choice.date, choice.counts) != (None, None) and columns.is_time_of_day(at)
        unit = "m" if is_time and (choice.date is not None or not unit) else unit
        return Role(True, unit, opt.arrival_unit, columns.format_for(at, choice.date))

    others = (choice.date, choice.start, choice.finish)
    of_sizes = options.service_unit if choice.finish is not None else None
    roles = {at: moment(at, of_sizes or unit) for at in others if at is not None}
    if choice.lead is not None:
        roles[choice.lead] = Role(False, None, opt.service_unit)
    if choice.service is not None:
        roles[choice.service] = Role(False, options.service_unit, opt.service_unit)
    if choice.wait is not None:
        given = options.service_unit or (unit if choice.finish is not None else None)
        own = stated.get(choice.wait) or unit_in(columns.table.headers[choice.wait])
        roles[choice.wait] = Role(False, own or given, opt.service_unit)
    if choice.of_the_wait is not None:
        roles[choice.of_the_wait] = roles[choice.of_the_wait]._replace(is_optional=True)
    roles |= {at: _further_role(choice, at, options) for at in choice.further.values()}
    if choice.counts is not None:
        unit = unit or _unit_named(columns, choice.arrival)
    gap = Role(False, unit, opt.arrival_unit)
    roles[choice.arrival] = gap if options.gaps else moment(choice.arrival, unit)
    return {at: role._replace(stated=stated.get(at)) for at, role in sorted(roles.items())}


def _further_role(choice: Choice, at: int, options: LogOptions) -> Role:
    uses = [column for column, place in choice.further.items() if place == at]
    holds = {column.holds for column in uses}
    if Holds.TIMES in holds:
        role = Role(False, options.service_unit, opt.service_unit)
    else:
        role = Role(False, None, None, is_label=uses[0].has_names, is_count=Holds.COUNTS in holds)
    return role._replace(
        is_class=Holds.CLASSES in holds,
        may_be_empty=at != choice.lead and all(column.may_be_empty for column in uses),
    )


def _unit_named(columns: Columns, column: int) -> str | None:
    """The unit of a column that is called hour or minute, and holds numbers."""
    name = folded(columns.table.headers[column]).removesuffix("ofday")
    is_a_number = columns.first(column).isdigit() and not columns.time_format
    return UNIT_WORDS.get(name) if len(name) > 2 and is_a_number else None
