"""When each value of a table falls: by its period of the day, or by a time stamp."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NoReturn
from zoneinfo import ZoneInfo

import numpy as np

from shuka_formats import dates
from shuka_formats.columns import Flags, Whole
from shuka_formats.errors import AMBIGUOUS, FileError
from shuka_formats.meters import clock
from shuka_formats.meters.model import DAY_MINUTES
from shuka_formats.meters.options import STEPS, MeterOptions
from shuka_formats.meters.roles import HOURS, Roles, column_names, is_end, is_start
from shuka_formats.names import bare, key
from shuka_formats.numbers import EMPTY
from shuka_formats.tables import Table, whole

_NONE = -(10**6)
_UTC = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([+-]\d\d?)(?::?([0-5]\d))?)?")
_ZONES = {"cet": "Europe/Berlin", "cest": "Europe/Berlin", "eet": "Europe/Athens"}
_ZONES |= dict.fromkeys(("msk", "мск"), "Europe/Moscow")
_DAY_LENGTHS = {30: range(46, 51), 15: range(92, 101)}
_ZONE_HINT = "give --timezone if the file is of another zone"


@dataclass(frozen=True)
class Times:
    layout: str
    time: Whole
    """For each value: the columns of values, one after another."""
    step: int | None = None
    stamp: str | None = None
    is_of_spans: bool = False
    written_span: tuple[int, int] | None = None


@dataclass(frozen=True)
class TimeReader:
    table: Table
    roles: Roles
    options: MeterOptions
    zone: ZoneInfo
    period: int
    """The market's, in minutes."""
    channel: Whole
    value: Whole

    def read(self) -> Times:
        roles, titles = self.roles, self.table.grid.titles
        timed = [*roles.days, *roles.clocks, *roles.moments]
        timed += [roles.named["period"]] if "period" in roles.named else []
        named = {_ZONES.get(word) for place in timed for word in key(titles[place]).split()}
        if len(zones := list(filter(None, named))) == 1 and not self.options.timezone:
            self.table.notes.append(f"its titles give the zone as {zones[0]} (--timezone)")
            return replace(self, zone=ZoneInfo(zones[0]))._by_layout()
        return self._by_layout()

    def _by_layout(self) -> Times:
        roles = self.roles
        if roles.slots and (days := roles.days or roles.moments):
            return self._wide(self._one(days))
        if roles.epochs or (roles.moments and not (roles.days and roles.clocks)):
            return self._stamped(roles.epochs or roles.moments, [])
        if roles.days and roles.clocks:
            return self._stamped(roles.days, roles.clocks)
        if not (roles.days and "period" in roles.named):
            self._refuse("has no days with periods or times; give --time-column", AMBIGUOUS)
        return self._numbered(self._one(roles.days), roles.named["period"])

    def _numbered(self, days: int, periods: int) -> Times:
        codes, numbers = self.table.coded_numbers(periods, _period)
        day = self._days(days)
        distinct, title = set(numbers), self.table.grid.titles[periods]
        if bare(title) in HOURS and (0 in distinct or self.options.stamp == "start"):
            local = day * DAY_MINUTES + np.array(numbers, np.int32)[codes] * 60
            return Times("long", self._utc(self._each(local), periods), 60, "start")
        fitting = (step for step, counts in _DAY_LENGTHS.items() if len(distinct) in counts)
        step = self.options.minutes or next(fitting, 60 if bare(title) in HOURS else self.period)
        period = self._each(np.array(numbers, np.int32)[codes])
        time = self._in_day(self._each(day), period, step, periods)
        return Times("long", time, step, "start", is_of_spans=True)

    def _wide(self, days: int) -> Times:
        day, slots = self._each(self._days(days)), list(self.roles.slots.values())
        fitting = (step for step, counts in _DAY_LENGTHS.items() if len(slots) in counts)
        even = next((step for step in STEPS if step * len(slots) == DAY_MINUTES), 0)
        step = self.options.minutes or next(fitting, 60 if len(slots) <= 25 else even)
        if not step:
            self._refuse(f"has {len(slots)} columns for a day; give --minutes", AMBIGUOUS)
        numbers = [slot for slot in slots if isinstance(slot, int)]
        if numbers and min(numbers) == 1:
            period = np.repeat(np.array(numbers, np.int32), len(self.table))
            return Times("wide", self._in_day(day, period, step, None), step, "start", True)
        times = [dates.Time(s * step) if isinstance(s, int) else s for s in slots]
        marks_end = times[0].minute == step and times[-1].minute % DAY_MINUTES == 0
        is_range = times[0].until is not None
        by_ends = not is_range and (self.options.stamp or ("end" if marks_end else "")) == "end"
        if by_ends:
            minutes = [(time.minute - step) % DAY_MINUTES for time in times]
        else:
            minutes = [time.minute for time in times]
        local = day * DAY_MINUTES + np.repeat(np.array(minutes, np.int32), len(self.table))
        return Times("wide", self._utc(local, None), step, "start", is_range or by_ends)

    def _stamped(self, days: list[int], clocks: list[int]) -> Times:
        titles = self.table.grid.titles
        if not clocks:
            days = [place for place in days if _UTC.search(titles[place])] or days
        ends = [place for place in clocks or days if is_end(titles[place])]
        starts = [place for place in clocks or days if place not in ends]
        place = self._one(starts or ends)
        own_days = [each for each in days if is_end(titles[each]) == (not starts)] or days
        day = self._one(own_days) if clocks else None
        local, offset, until = self._local(place, day)

        stamp, step = "start" if is_start(titles[place]) else None if starts else "end", None
        if starts and len(ends) == 1:
            until = self._local(ends[0], day)[0]
        if (until != _NONE).all():
            stamp, step = "start", self._length(local, until, place)
        if stamp and self.options.stamp not in (None, stamp):
            self._refuse(f"says that its times mark an interval's {stamp}; leave out --stamp")
        if stamp != "start":
            _close_days(local)
        span = int(local.min()), int(local.max())
        said = _UTC.search(titles[place] + ("" if day is None else f" {titles[day]}"))
        if said and (offset == _NONE).all():
            minutes = 60 * abs(int(said[1] or 0)) + int(said[2] or 0)
            offset[:] = -minutes if "-" in said[0] else minutes
        if (offset != _NONE).all():
            written = None if place in self.roles.epochs else span
            return Times("long", self._each(local - offset), step, stamp, bool(step), written)
        self.table.refuse(np.flatnonzero(offset != _NONE), place, "has an offset; others have none")
        may_end = "end" in (stamp, self.options.stamp) or not (stamp or self.options.stamp)
        time = self._utc(self._each(local), place, may_end=may_end)
        return Times("long", time, step, stamp, bool(step), span)

    def _local(self, place: int, days: int | None) -> tuple[Whole, Whole, Whole]:
        """Each row's local time, its offset, and the end of its range."""
        order = self.table.date_order(place)

        def read(text: str) -> tuple[int, int, int]:
            if place in self.roles.epochs:
                return _epoch_minute(text), 0, _NONE
            if days is None:
                day, time = dates.read_moment(text, order)
                begins, time = clock.day_number(day) * DAY_MINUTES, time or dates.Time(0)
            else:
                begins, time = 0, dates.read_time(text)
            offset, until = (_NONE if each is None else each for each in time[1:])
            return begins + time.minute, offset, until

        codes, times = self.table.coded(place, read)
        begins = 0 if days is None else self._days(days) * DAY_MINUTES
        self.table.check()
        minute, offset, until = np.array(times, np.int32).T
        return minute[codes] + begins, offset[codes], until[codes]

    def _length(self, local: Whole, until: Whole, place: int) -> int:
        lengths = (until - local) % DAY_MINUTES
        step = int(np.bincount(lengths).argmax())
        # An interval across a change of the clocks seems an hour longer or shorter.
        odd = np.flatnonzero(~np.isin(lengths, [step, step + 60, (step - 60) % DAY_MINUTES]))
        self.table.refuse(odd, place, f"begins an interval that is not of {step} minutes")
        # 00:00 to 00:14 includes its last minute.
        return step + 1 if step + 1 in STEPS[1:] else step

    def _days(self, place: int) -> Whole:
        table, column = self.table, self.table.grid.columns[place]
        is_number = all(len(cell) <= 2 for cell in column.sample())
        if is_number and {"year", "month"} <= self.roles.named.keys():
            return self._days_in_parts(place)
        order, is_blank = table.date_order(place), column.blanks()
        # A report names each day once, in a cell that is merged over its rows.
        is_merged = not is_blank[0] and 4 * int(is_blank.sum()) > 3 * len(is_blank)

        def read(text: str) -> int:
            return 0 if is_merged and not text else clock.day_number(dates.read_day(text, order))

        codes, days = table.coded(place, read)
        table.check()
        if is_merged:
            codes = codes[~is_blank][np.cumsum(~is_blank) - 1]
        return np.array(days, np.int32)[codes]

    def _days_in_parts(self, place: int) -> Whole:
        places = self.roles.named["year"], self.roles.named["month"], place
        parts = [self.table.coded_numbers(each, _date_part) for each in places]
        self.table.check()
        year, month, day = (np.array(numbers, np.int64)[codes] for codes, numbers in parts)
        distinct, codes = np.unique((year * 10**4 + month) * 10**4 + day, return_inverse=True)
        days = np.zeros(len(distinct), np.int32)
        for index, each in enumerate(distinct.tolist()):
            with suppress(ValueError):
                days[index] = clock.day_number(
                    date(each // 10**8, each // 10**4 % 10**4, each % 10**4)
                )
        cause = "is not a day of its month and year, between 2000 and 2199"
        self.table.refuse(np.flatnonzero(days[codes] == 0), place, cause)
        self.table.check()
        return days[codes]

    def _in_day(self, day: Whole, period: Whole, step: int, column: int | None) -> Whole:
        first = int(day.min())
        edges = range(first, int(day.max()) + 2)
        midnights = np.array([clock.midnight(each, self.zone) for each in edges], np.int32)
        day = day - first
        beyond = (period > (np.diff(midnights) // step)[day]) | (period < 1)
        cause = f"is outside its day of {step}-minute periods, from 1, in {self.zone}; {_ZONE_HINT}"
        self._misplaced(beyond, column, f"{cause}, or --minutes")
        return np.asarray(midnights[day] + (period - 1) * step)

    def _utc(self, local: Whole, column: int | None, *, may_end: bool = False) -> Whole:
        utc, skipped = clock.to_utc(local, self.channel, self.zone)
        if may_end and np.ptp(local - utc) and _is_impossible(utc, self.channel, skipped):
            # Some systems write an interval's end by the clock that its start had.
            earlier, also_skipped = clock.to_utc(local - 1, self.channel, self.zone)
            if not _is_impossible(earlier, self.channel, also_skipped):
                return earlier + 1
        self._misplaced(skipped, column, f"is at a time that {self.zone} skipped; {_ZONE_HINT}")
        return utc

    def _misplaced(self, wrong: Flags, column: int | None, cause: str) -> None:
        """Refuse values at times that do not exist. A wide file may pad them with zeros."""
        found = np.flatnonzero(wrong)
        if column is not None:
            self.table.refuse(found[found < len(self.table)], column, cause)
            return
        self.value[found[self.value[found] == 0]] = EMPTY
        places, rows = np.divmod(found[self.value[found] != EMPTY], len(self.table))
        for place in np.unique(places).tolist():
            self.table.refuse(rows[places == place], self.roles.values[place], cause)

    def _each(self, by_row: Whole) -> Whole:
        return by_row if len(self.roles.values) == 1 else np.tile(by_row, len(self.roles.values))

    def _one(self, places: list[int]) -> int:
        if len(places) > 1:
            titles = "; ".join(self.table.grid.titles[place] for place in places)
            cause = f"has several columns of time ({titles}); give --time-column"
            row, choices = self.table.grid.header_row, column_names(self.table, places)
            raise FileError.because(self.table.file, cause, row, AMBIGUOUS, choices)
        return places[0]

    def _refuse(self, cause: str, code: str = "file_invalid") -> NoReturn:
        raise FileError.because(self.table.file, cause, self.table.grid.header_row, code)


def _close_days(local: Whole) -> None:
    """Where 00:00 always stands next to the last hour of its own date, it means 24:00."""
    changes = np.flatnonzero(local[1:] != local[:-1]) + 1
    runs = np.concatenate([local[:1], local[:1], local[changes], local[-1:]])
    midnights = np.flatnonzero(runs[1:-1] % DAY_MINUTES == 0) + 1
    for side in (-1, 1):
        if len(midnights) and ((runs[midnights + side] - runs[midnights]) // 60 == 23).all():
            local[local % DAY_MINUTES == 0] += DAY_MINUTES
            return


def _date_part(number: Decimal) -> int:
    if not 0 < whole(number) < 10**4:
        raise ValueError("is not a year, a month or a day")
    return int(number)


def _is_impossible(utc: Whole, channel: Whole, skipped: Flags) -> bool:
    keys = np.sort(channel.astype(np.int64) << 32 | utc)
    return bool(skipped.any() or (keys[1:] == keys[:-1]).any())


def _period(number: Decimal) -> int:
    if not 0 <= whole(number) <= 1500:
        raise ValueError("is not a period of a day")
    return int(number)


def _epoch_minute(text: str) -> int:
    if not re.fullmatch(r"[1-6]\d{9}(000)?", text) or int(text[:10]) % 60:
        raise ValueError("is not a whole minute in seconds from 1970")
    return int(text[:10]) // 60
