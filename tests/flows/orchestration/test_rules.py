"""The parts of scheduling and monitoring that need no server."""

import errno
import os
import pickle
import sys
import tempfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from filelock import FileLock
from markdown_it import MarkdownIt
from prefect.server.schemas.schedules import RRuleSchedule

from jadval.domain.errors import RunError, SettingsError
from jadval.flows.orchestration import artifacts, environment, worker
from jadval.flows.orchestration.cluster import Cluster
from jadval.flows.orchestration.tasks import is_passing
from jadval.flows.orchestration.timetable import timetable
from jadval.flows.settings.file import load_settings
from jadval.sources import SourceError
from jadval.sources.files.file import accessing, damaged
from projects import edit


def with_lines(settings, lines):
    settings.write_text(f"{settings.read_text()}\n{lines}\n")
    return load_settings(settings)


def test_a_project_with_no_schedule_has_a_yearly_one(sample):
    assert timetable(load_settings(sample), date.today()) == {
        "cron": "0 6 1 7 *",
        "timezone": "UTC",
    }


def test_solar_hijri_dates_follow_nowruz(sample):
    edit(sample, 'calendar = "gregorian"', 'calendar = "solar_hijri"')
    settings = with_lines(
        sample, '[schedule]\ndate = "۱/۱"\ntime = "2:00"\ntimezone = "Asia/Tehran"'
    )
    rule = RRuleSchedule(**timetable(settings, date(2023, 1, 1))).to_rrule()
    runs = list(rule.xafter(datetime(2023, 1, 1, tzinfo=UTC), count=3))
    assert [run.isoformat() for run in runs] == [
        f"{day}T02:00:00+03:30" for day in ("2023-03-21", "2024-03-20", "2025-03-21")
    ]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ('[schedule]\ndate = "31-01"', "month and then the day"),
        ('[schedule]\ndate = "02-29"', "has 28 days"),
        ('[schedule]\ntime = "24:00"', "23:59"),
        ('[schedule]\ntimezone = "Europe/Pariss"', 'Europe/Paris"'),
        ('[schedule]\ncron = "0 6 1 7"', "minute, hour"),
        ('[schedule]\ncron = "0 6 31 2 *"', "minute, hour"),
        ('[schedule]\ncron = "0 6 1 7 *"\ntime = "05:00"', "either cron"),
        ('[execution]\ndask = "localhost"', "tcp://HOST:PORT"),
        ('[execution]\nnotify = "alerts"', "type and name"),
    ],
)
def test_a_mistake_is_named_before_any_server_starts(sample, jadval, lines, said):
    sample.write_text(f"{sample.read_text()}\n{lines}\n")
    assert jadval("serve", sample, "--port", 0) == 2
    assert said in jadval.err


@pytest.mark.parametrize(
    ("number", "passes"),
    [(errno.EIO, True), (errno.ESTALE, True), (errno.ENOENT, False), (errno.ENOSPC, False)],
)
def test_only_passing_faults_are_retried(number, passes):
    fault = OSError(number, os.strerror(number))
    with pytest.raises(SourceError) as wrapped, accessing("deaths.csv"):
        raise fault
    assert is_passing(fault) == is_passing(wrapped.value) == passes


def test_bad_data_is_not_retried():
    error = damaged("deaths.csv.gz", "archive")
    assert not is_passing(error)
    error.__context__ = OSError("Not a gzipped file")
    assert not is_passing(error)
    assert not is_passing(ValueError())


@pytest.mark.parametrize(
    "name",
    [
        "<script>x</script>",
        "a | b",
        "![x](y.png)",
        "_a_ *b* `c`",
        "\\|&amp;",
        "# ~~تهران~~",
        "1. a",
    ],
)
def test_names_stay_text_in_markdown(name):
    page = f"{artifacts.text(name)}\n\n{artifacts.table([{'region': name}])}"
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(page)
    shown = [(part.type, part.content) for token in tokens for part in token.children or []]
    assert shown == [("text", name), ("text", "region"), ("text", name)]


def test_only_abandoned_homes_are_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    locks = [tmp_path / f"jadval-prefect-{name}" / "in-use.lock" for name in ("left", "busy")]
    locks[0].parent.mkdir()
    locks[0].touch()
    with FileLock(locks[1]):
        for lock in locks:
            os.utime(lock, (0, 0))
        home = environment.temporary_home()
        assert set(tmp_path.iterdir()) == {home, locks[1].parent}


def test_a_worker_with_other_code_refuses():
    with pytest.raises(RunError, match="another version"):
        worker.run(worker.Parcel("other", {}, pickle.dumps(Path.cwd)))


def test_a_worker_follows_edits_to_a_users_module():
    job = b"cedited_model\nanswer\n."  # the pickle of edited_model.answer
    for answer in (1, 2):
        modules = {"edited_model": worker.Module(b"def answer(): return %d" % answer, False)}
        assert pickle.loads(worker.run(worker.Parcel(worker.program(), modules, job))) == answer


def test_the_missing_extra_is_named(sample, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask.task_runners", None)
    settings = with_lines(sample, '[execution]\ndask = "tcp://127.0.0.1:1"')
    with pytest.raises(SettingsError, match="its dask extra"), Cluster(settings):
        pass
