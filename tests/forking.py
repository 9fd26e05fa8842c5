"""Real processes, forked from one that has done the imports, which take each a second or two."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from textwrap import dedent

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        "alembic.command",
        "distributed",
        "psycopg",
        "pytest",
        "reldb.api",
        "reldb.cli.analyze",
        "reldb.cli.main",
        "reldb.service.exchange.importing",
        "reldb.service.results.batches",
        "reldb_plugins.weibull.weibull_fit",
        "sqlalchemy.dialects.postgresql.psycopg",
    ]
)


class Script:
    """Python code that runs in a process of its own, with `arguments` as its `sys.argv`."""

    def __init__(self, code, *arguments):
        self._errors = tempfile.NamedTemporaryFile()  # noqa: SIM115
        given = dedent(code), list(map(str, arguments)), dict(os.environ), self._errors.name
        self.process = CONTEXT.Process(target=_run, args=given)
        self.process.start()

    def wait(self):
        """Sets `returncode` and `stderr`."""
        self.process.join(200)
        with self._errors as errors:
            self.returncode, self.stderr = self.process.exitcode, errors.read().decode()
        return self


def command(*arguments, db):
    return Script("from reldb.__main__ import main; main()", "--db", db, *arguments)


def _run(code, arguments, variables, errors):
    os.environ.clear()
    os.environ.update(variables)
    for stream, path in ((1, os.devnull), (2, errors)):
        os.dup2(os.open(Path(path), os.O_WRONLY), stream)
    sys.argv[1:] = arguments
    exec(code, {})
