"""Writing to something that is there already."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import execute


def test_a_link_stays_a_link_and_a_private_file_private(local):
    local.import_columns([5, 7], "r")
    Path("private.csv").touch(0o600)
    Path("link.csv").symlink_to("private.csv")
    local.export_file("r", "link.csv")
    assert Path("link.csv").is_symlink() and "failed" in Path("private.csv").read_text()
    assert stat.S_IMODE(Path("private.csv").stat().st_mode) == 0o600


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_file_keeps_its_owners(local):
    local.import_columns([5, 7], "r")
    (shared := Path("shared.csv")).touch(0o640)
    os.chown(shared, 101, 104)
    local.export_file("r", shared)
    assert (shared.stat().st_uid, shared.stat().st_gid) == (101, 104)


def test_a_backup_is_no_easier_to_read_than_the_database(book, target):
    if target.endswith(".db"):
        Path(target).chmod(0o600)
    assert stat.S_IMODE(book.backup("copy.db").stat().st_mode) == 0o600


def test_a_pipe_is_written_to(local):
    local.import_columns([5, 7], "r")
    os.mkfifo("pipe.csv")
    with os.fdopen(os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        local.export_file("r", "pipe.csv")
        assert b"failed" in pipe.read() and Path("pipe.csv").is_fifo()


@pytest.mark.parametrize("rows", [2, 5_000])
def test_standard_output_that_is_full(local, rows):
    local.import_columns(range(1, rows), "r")
    with Path("/dev/full").open("w") as full:
        done = execute("export", "r", db="local.db", stdout=full)
    assert done.returncode == 1 and "No space" in done.stderr and done.stderr.count("\n") == 1


def test_a_backup_may_have_a_time_in_its_name(local):
    local.add_run("r")
    assert local.backup("lab-2024-03-31T10:00.db").is_file()


def test_a_closed_standard_output_is_no_crash(local):
    local.import_columns([5, 7], "r")
    line = f"{sys.executable} -m reldb --db local.db export r >&-"
    ended = subprocess.run(line, shell=True, capture_output=True)
    assert (ended.returncode, ended.stderr) == (0, b"")
