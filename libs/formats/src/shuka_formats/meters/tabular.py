"""The values of a meter file that is a table, long or wide."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from shuka_formats.columns import Column, Flags, Piece, Whole, release_memory
from shuka_formats.content import MOST_ROWS, check_size
from shuka_formats.errors import AMBIGUOUS, Ambiguous, FileError
from shuka_formats.grid import Grid, Shape, read_grid
from shuka_formats.meters import roles as words
from shuka_formats.meters.model import PLACES, Channel, Samples
from shuka_formats.meters.options import UNITS, MeterOptions
from shuka_formats.meters.roles import Roles, find_roles, header_score, slots_of
from shuka_formats.meters.times import TimeReader
from shuka_formats.names import bare, key, spellings, unit_in
from shuka_formats.numbers import EMPTY
from shuka_formats.tables import KWH, Table
from shuka_formats.trades import read_name

_SHAPE = Shape(header_score, lambda titles: bool(slots_of(titles)), words.is_data)
_MOST_CHANNELS = 1_000_000


def read_samples(
    file: str,
    content: bytes,
    options: MeterOptions,
    zone: ZoneInfo,
    period: int,
    left_out: Collection[int] = (),
) -> Samples:
    grid = read_grid(file, content, _SHAPE, options)
    if left_out:
        grid.keep(~np.isin(np.asarray(grid.rows), list(left_out)))
        grid.faults.clear()
    if not len(grid.rows):
        cause = "has no rows of readings under a header such as day,point,period,quantity"
        raise FileError.because(file, cause)
    if dated := words.dated_places(grid.titles):
        _stack_days(file, grid, dated)
    table = Table(file, grid, options)
    roles = find_roles(table, options)
    if options.channel:
        _keep_channels(table, roles, options.channel)
    channels, channel = _channels(table, roles, options)
    if all(each.unit == "kWh" for each in channels):
        table.labels = dict.fromkeys(roles.values, KWH)
    multiplier, multipliers = None, [Decimal(1)]
    if "multiplier" in roles.named:
        if options.multiplier is not None:
            raise FileError.because(file, "has its own multipliers; leave out --multiplier")
        codes, multipliers = table.coded_numbers(roles.named["multiplier"], Decimal)
        multiplier = np.tile(codes, len(roles.values))
    value = _values(table, roles, options.missing or ())
    times = TimeReader(table, roles, options, zone, period, channel, value).read()

    rows, repeats = grid.rows, len(roles.values)
    titles = " ".join(grid.titles[place] for place in roles.values)
    is_said = words.is_register(titles) or "multiplier" in roles.named
    samples = Samples(
        times.layout,
        channels,
        channel,
        times.time,
        value,
        place=lambda index: int(rows[index % len(rows)]),
        step=times.step,
        stamp=times.stamp,
        written_span=times.written_span,
        is_of_spans=times.is_of_spans,
        may_be_registers=times.step is None or is_said or options.kind == "register",
        said_to_be_registers=is_said,
        multiplier=multiplier,
        multipliers=multipliers,
        notes=table.notes,
    )
    if "meter" in roles.named and samples.may_be_registers:
        codes, meters = table.coded(roles.named["meter"], str)
        samples.meter = np.tile(
            np.unique(list(map(str, meters)), return_inverse=True)[1][codes], repeats
        )
    if "quality" in roles.named:
        _apply_statuses(table, roles, samples)
    table.check()
    if "channel" in roles.named or not words.are_tariffs([grid.titles[p] for p in roles.values]):
        _check_channels_add_up(table, samples, options)
    return samples


def _stack_days(file: str, grid: Grid, dated: list[int]) -> None:
    """Put each day's column under the one before, which makes a long table."""
    check_size(file, len(grid.rows) * len(dated), MOST_ROWS, "values")
    others, height = sorted({*range(len(grid.titles))} - {*dated}), len(grid.rows)
    days = (Piece.of_texts([grid.titles[place]]).cells for place in dated)
    grid.columns = [
        *(Column.stacked([grid.columns[place]] * len(dated)) for place in others),
        Column(Piece(day, np.zeros(height, np.uint8)) for day in days),
        Column.stacked(grid.columns[place] for place in dated),
    ]
    grid.titles = [*(grid.titles[place] for place in others), "day", "value"]
    grid.rows = np.tile(np.asarray(grid.rows), len(dated))


def _apply_statuses(table: Table, roles: Roles, samples: Samples) -> None:
    """A zero that is marked as missing only fills its cell. Any other such value is an estimate."""
    codes, statuses = table.coded(roles.named["quality"], str)

    def marked(test: Callable[[str], bool]) -> Flags:
        by_status = np.array([test(each or "") for each in statuses], bool)
        return np.tile(by_status[codes], len(roles.values))

    is_missing = marked(words.is_missing)
    samples.value[is_missing & (samples.value == 0)] = EMPTY
    samples.estimated = marked(words.is_estimate) | is_missing


def _values(table: Table, roles: Roles, gaps: Collection[str]) -> Whole:
    """The columns of values, one after another."""
    columns = [table.figures(place, PLACES, rounded=True, gaps=gaps) for place in roles.values]
    if not roles.slots:
        # Their text is most of a long file's weight in memory, and is not needed again.
        for place in roles.values:
            table.grid.columns[place] = Column()
        release_memory()
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def _keep_channels(table: Table, roles: Roles, wanted: list[str]) -> None:
    if "channel" not in roles.named:
        raise FileError.because(table.file, "has no column of channels; leave out --channel")
    codes, names = table.coded(roles.named["channel"], str)
    table.check()
    keys = set(map(key, wanted))
    if keys - set(map(key, names)):
        cause = f"--channel: its channels are {', '.join(sorted(set(names))[:20])}"
        raise FileError.because(table.file, cause)
    table.grid.keep(np.array([key(name) in keys for name in names])[codes])


def _channels(table: Table, roles: Roles, options: MeterOptions) -> tuple[list[Channel], Whole]:
    """The file's channels, and each value's place among them."""
    named = roles.named
    identity = named.get("point", named.get("meter"))
    if options.point and "point" not in named:
        identity = None
    row_kind, kinds = np.zeros(len(table), np.int32), [("", "", "")]
    parts = (identity, read_name), (named.get("channel"), _label), (named.get("unit"), _unit_cell)
    for part, (place, read) in enumerate(parts):
        if place is not None:
            codes, texts = table.coded(place, read)
            row_kind, kinds = _combined(table, row_kind, kinds, part, codes, texts)
    if options.point and len({kind[0] for kind in kinds}) > 1:
        raise FileError.because(table.file, "names several points; leave out --point")

    exports = set(map(key, options.export or ()))
    known: dict[Channel, int] = {}
    by_column = []
    for place in roles.values[: 1 if roles.slots else None]:
        title = table.grid.titles[place]
        own_unit = None if "unit" in named else _unit(table, roles, title, options)
        label, column_point = ("" if roles.slots else title), None
        if options.columns_are == "points":
            label, column_point = "", re.sub(r"\s*[(\[].*", "", title)
        places = []
        for point, name, unit in kinds:
            is_export = {key(name), key(label), str(place + 1)} & exports
            direction = "export" if is_export else words.direction_of(name or label)
            if name and len(roles.values) > 1 and not roles.slots:
                name, direction = f"{name} {label}", words.direction_of(label) or direction
            unit = own_unit or unit
            unit = unit.replace("W", "var") if words.is_reactive(name or label) else unit
            point_id = column_point or options.point or point or None
            channel = Channel(point_id, name or label, unit or "kWh", direction)
            places.append(known.setdefault(channel, len(known)))
        by_column.append(np.array(places, np.int32)[row_kind])
    if large := [each.unit for each in known if each.unit[0] in "TP"]:
        raise FileError.because(table.file, f"is in {large[0]}, not in one of {', '.join(UNITS)}")
    if options.unit and {each.unit for each in known if each.is_active} - {options.unit}:
        raise FileError.because(
            table.file, f"says that it is not in {options.unit}; leave out --unit"
        )
    by_column *= len(roles.slots) or 1
    return list(known), by_column[0] if len(by_column) == 1 else np.concatenate(by_column)


def _combined(
    table: Table,
    row_kind: Whole,
    kinds: list[tuple[str, str, str]],
    part: int,
    codes: Whole,
    texts: list[str],
) -> tuple[Whole, list[tuple[str, str, str]]]:
    """Split the kinds of row by one more column."""
    if len(kinds) * len(texts) > _MOST_CHANNELS:
        raise FileError.because(table.file, f"has more than {_MOST_CHANNELS:,} points and channels")
    pairs = codes if len(kinds) == 1 else row_kind * len(texts) + codes
    is_used = np.zeros(len(kinds) * len(texts), bool)
    is_used[pairs] = True
    split = []
    for pair in np.flatnonzero(is_used).tolist():
        kind = list(kinds[pair // len(texts)])
        kind[part] = texts[pair % len(texts)] or ""
        split.append((kind[0], kind[1], kind[2]))
    return (np.cumsum(is_used, dtype=np.int32) - 1)[pairs], split


def _label(text: str) -> str:
    return text and read_name(text)


def _unit_cell(text: str) -> str:
    if unit := unit_in(text):
        return unit
    raise Ambiguous(f"is not one of {', '.join(UNITS)}; give --channel to leave such rows out")


def _unit(table: Table, roles: Roles, title: str, options: MeterOptions) -> str:
    grid = table.grid
    beside = {unit_in(cell) for cell in grid.columns[roles.values[0]].sample()} - {None}
    if unit := unit_in(title) or options.unit or next(iter(beside), None):
        return unit
    # A unit after a figure, as in "Contracted power: 10 kW", is that figure's own.
    around = [" ".join(row) for row in [*grid.above, *([grid.titles] if roles.slots else [])]]
    if unit := unit_in(
        " ".join(re.sub(r"(?<![\d./-])\d{1,3}([.,]\d+)? *[^\W\d]+", "", row) for row in around)
    ):
        note = f"its heading gives the unit as {unit} (--unit)"
        table.notes += [] if note in table.notes else [note]
        return unit
    is_plain = bare(title) in spellings("quantity") and not re.search(r"[(\[,]", title)
    if is_plain and "period" in roles.named and "point" in roles.named:
        return "kWh"  # The market's own layout.
    cause = f"does not say the unit of its values; give --unit, one of {', '.join(UNITS)}"
    raise FileError.because(table.file, cause, grid.header_row, AMBIGUOUS)


def _check_channels_add_up(table: Table, samples: Samples, options: MeterOptions) -> None:
    """Channels of unknown meaning may be parts, totals or opposites, so they are not added."""
    if options.channel or options.column:
        return
    opposed: set[int] = set()
    if samples.multiplier is not None:
        is_negative = np.array([each < 0 for each in samples.multipliers])[samples.multiplier]
        opposed = set(np.unique(samples.channel[is_negative]).tolist())
    unknown = defaultdict(set)
    for index, channel in enumerate(samples.channels):
        if channel.is_active and channel.direction != "export" and index not in opposed:
            unknown[channel.point].add(channel)
    for channels in unknown.values():
        if len({each.name for each in channels}) > 1 and not all(c.direction for c in channels):
            names = ", ".join(sorted(each.name for each in channels))
            cause = f"has the channels {names}; give --channel for each to add up, or --export"
            choices = sorted({each.name for each in channels})
            raise FileError.because(table.file, cause, code=AMBIGUOUS, choices=choices)
