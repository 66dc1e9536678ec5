from itertools import count
from pathlib import Path

import pytest

from calib import CalibError
from calib.store import files, folder
from calib.store.files import write_contents
from tests.jobs.sections import contents
from tests.windows import refuse_to_delete_read_only

OLD = {"result.json": b"old", "a.csv": b"old", "inputs/case.toml": b"old", "gone.png": b"old"}
NEW = {"result.json": b"new", "a.csv": b"new", "inputs/case.toml": b"new", "added.png": b"new"}
MINE = {"minutes.docx": b"mine", "inputs/deeper.toml": b"mine"}


def publish(target, named):
    with folder.publishing(target, "run") as staging:
        write_contents(named, staging)


@pytest.fixture
def target(tmp_path):
    write_contents(MINE, tmp_path / "out")
    publish(tmp_path / "out", OLD)
    return tmp_path / "out"


def test_results_are_replaced_and_a_users_files_stay(target):
    publish(target, NEW)
    found = contents(target)
    del found[folder.MANIFEST]
    assert found == NEW | MINE and [path.name for path in target.parent.iterdir()] == ["out"]


def test_a_kill_at_any_move_shows_no_mixed_result_and_is_undone(target, monkeypatch):
    before, move = contents(target), folder.move
    moves = len(OLD) + len(NEW) + 2
    for fatal in range(moves):
        made = count()

        def dying(source, destination, made=made, fatal=fatal):
            if next(made) == fatal:
                raise SystemExit
            move(source, destination)

        with monkeypatch.context() as killed, pytest.raises(SystemExit):
            killed.setattr(folder, "move", dying)
            killed.setattr(folder, "_undo", lambda _: None)  # A killed process tidies nothing.
            publish(target, NEW)
        assert (target / "result.json").exists() == (fatal == 0)
        assert folder.is_run(target) and contents(target) == before


def test_a_file_that_is_open_in_excel_is_named_and_nothing_changes(target, monkeypatch):
    before, replace = contents(target), Path.replace

    def held(self, destination):
        if self == target / "a.csv":
            raise PermissionError
        return replace(self, destination)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_PAUSES_S", ())
    with pytest.raises(CalibError, match=r"a\.csv cannot be replaced\. Close it"):
        publish(target, NEW)
    assert contents(target) == before


def test_a_name_that_a_user_has_taken_stops_the_writing(target):
    (target / "added.png").write_bytes(b"mine")
    before = contents(target)
    with pytest.raises(CalibError, match=r"added\.png is not from an earlier run"):
        publish(target, NEW)
    assert contents(target) == before


def test_a_manifest_cannot_remove_files_outside_its_folder(target):
    (target.parent / "precious").write_bytes(b"mine")
    manifest = target / folder.MANIFEST
    manifest.write_text(manifest.read_text().replace("gone.png", "../precious"))
    publish(target, NEW)
    assert (target.parent / "precious").read_bytes() == b"mine"


def test_a_file_is_not_a_folder(target):
    with pytest.raises(CalibError, match=r"minutes\.docx is a file, not a folder"):
        folder.check_target(target / "minutes.docx" / "out", "run")


def test_a_read_only_file_leaves_nothing_behind_to_stop_the_next_run(target, monkeypatch):
    refuse_to_delete_read_only(monkeypatch)
    for named in (NEW, OLD):
        (target / "a.csv").chmod(0o444)
        publish(target, named)
        assert not list(target.parent.rglob(".calib-[ep]*")) and (target / "a.csv").read_bytes() == named["a.csv"]


def test_what_a_killed_run_left_goes_with_the_next_and_another_folders_stays(target):
    (other := target.with_name("other")).mkdir()
    killed, at_work = (folder._staging_for(each.resolve()) for each in (target, other))
    (killed / "a.csv").touch()
    publish(target, NEW)
    assert not killed.exists() and at_work.exists()
