"""[schedule] as a cron line or a recurrence rule, which is what Prefect takes."""

import calendar
from datetime import date, timedelta

import jdatetime

from ...domain.errors import SettingsError
from ...sources.calendars import NAMES
from ..settings.project import Settings

_YEARS_LISTED = 50  # The list of dates is made again each time that `serve` starts.


def timetable(settings: Settings, today: date) -> dict[str, str]:
    schedule, is_solar = settings.schedule, settings.project.calendar == "solar_hijri"
    zone = {"timezone": schedule.timezone}
    if schedule.cron:
        return {"cron": schedule.cron, **zone}
    month, day = map(int, schedule.date.split("-"))
    hour, minute = map(int, schedule.time.split(":"))
    days = jdatetime.j_days_in_month[month - 1] if is_solar else calendar.monthrange(2001, month)[1]
    if day > days:
        raise SettingsError(
            f"{settings.path}: date under [schedule] is {schedule.date!r}: month {month} of a "
            f"common {NAMES[settings.project.calendar]} year has {days} days. Choose one of them."
        )
    if not is_solar:
        return {"cron": f"{minute} {hour} {day} {month} *", **zone}
    # The two calendars' leap years differ, so no Gregorian rule gives these days: list them.
    first = jdatetime.date.fromgregorian(date=today - timedelta(days=1)).year
    dates = (jdatetime.date(first + n, month, day).togregorian() for n in range(_YEARS_LISTED))
    return {
        "rrule": "RDATE:" + ",".join(f"{d:%Y%m%d}T{hour:02}{minute:02}00" for d in dates),
        **zone,
    }


def in_words(settings: Settings) -> str:
    schedule = settings.schedule
    if schedule.cron:
        return f"on the cron schedule {schedule.cron}, {schedule.timezone}"
    name = NAMES[settings.project.calendar]
    return f"every year on {schedule.date} ({name}) at {schedule.time}, {schedule.timezone}"
