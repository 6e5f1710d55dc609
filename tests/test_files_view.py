"""Files are filtered, renamed and deleted in the app, but never while they are being written."""

from pathlib import Path

import pytest

from arrowtui import InputError
from arrowtui.results.housekeeping import delete_result, rename_result
from arrowtui.results.lock import WriterLock
from arrowtui.results.side_files import side_file

from .app_session import copied, opened


def names_here():
    return sorted(path.name for path in Path().iterdir() if path.is_file())


def test_a_file_goes_with_its_side_files_and_replaces_nothing():
    first, second = map(Path, copied("run", "sweep"))
    side_file(first, "replicates").write_text("rows")
    with pytest.raises(InputError, match="exists"):
        rename_result(first, second)
    rename_result(first, Path("new.h5"))
    assert side_file(Path("new.h5"), "replicates").read_text() == "rows" and len(names_here()) == 3
    delete_result(Path("new.h5"))
    assert names_here() == ["sweep.h5"]


@pytest.mark.app
async def test_a_file_is_found_renamed_and_deleted_after_a_question():
    copied("run", "sweep")
    async with opened() as session:
        await session.press("f6")
        await session.until("2001-09-09")
        await session.press("slash", *"SWE", "enter")
        await session.until(lambda: "run.h5" not in session.screen)
        await session.press("n")
        await session.answer("[b]swept")
        await session.until("Renamed sweep.h5 to [b]swept.h5.")
        await session.press("delete")
        await session.until("Delete this file?")
        await session.press("escape")
        assert names_here() == ["[b]swept.h5", "run.h5"]
        await session.press("delete", "y")
        await session.until("Deleted [b]swept.h5.")
        assert names_here() == ["run.h5"]


@pytest.mark.app
async def test_a_file_that_is_being_written_stays():
    (path,) = copied("run")
    lock = WriterLock(Path(path))
    async with opened() as session:
        await session.press("f6", "delete", "y")
        await session.until("being written")
        with pytest.raises(InputError, match="being written"):
            session.app.workbench.rename(Path(path), Path("new.h5"))
    lock.release()
    assert names_here() == [path]


@pytest.mark.app
async def test_page_down_scrolls_help():
    async with opened() as session:
        await session.press("f1")
        top = await session.settled()
        await session.press("pagedown")
        await session.until(lambda: session.screen != top)
        await session.press("pageup")
        await session.until(lambda: session.screen == top)
