import json
import shutil
import subprocess
import sys

import pytest
from pytest import approx
from scipy import stats

from tests.support import ROOT, case, execute


def pip_install(source, folder):
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
    subprocess.run([*command, "--no-build-isolation", "--target", folder, source], check=True)
    return {"PYTHONPATH": str(folder)}


@pytest.fixture
def example(tmp_path, local, monkeypatch):
    local.import_file(case("nist-20"), "r")
    monkeypatch.setenv("RELDB_DB", "local.db")
    return shutil.copytree(ROOT / "examples" / "reldb-warranty", tmp_path / "example")


def test_the_example_installs_runs_and_outlives_its_removal(example, tmp_path):
    env = pip_install(example, tmp_path / "site")
    done = execute("analyze", "warranty", "r", "--period", 100, "--format", "json", env=env)
    [returns] = json.loads(done.stdout)["metrics"]
    assert returns["estimate"] == approx(
        1000 * stats.weibull_min.cdf(100, 1.72079726, scale=606.527558)
    )
    assert returns["lower"] < returns["estimate"] < returns["upper"]
    [chart] = json.loads(done.stdout)["charts"]
    assert [series["kind"] for series in chart["series"]][:3] == ["band", "line", "points"]
    assert "95% limits" in json.loads(done.stdout)["conclusion"]
    assert execute("result", "verify", 1, env=env).returncode == 0
    assert "will come back" in execute("result", "show", 1).stdout
    assert "plugin-missing" in execute("result", "verify", 1).stdout


def test_a_taken_name_and_a_broken_import_are_listed_and_harm_nothing(example, tmp_path):
    project = example / "pyproject.toml"
    claims = (
        'weibull-fit = "reldb_warranty:analysis"\nbroken = "no_such_module:analysis"\nwarranty ='
    )
    project.write_text(project.read_text().replace("warranty =", claims))
    env = pip_install(example, tmp_path / "site")
    listed = execute("plugin", "list", env=env).stdout
    assert "already in use by package reldb" in listed and "no_such_module" in listed
    assert "Weibull shape is" in execute("analyze", "weibull-fit", "r", env=env).stdout
    refused = execute("analyze", "broken", "r", env=env)
    assert refused.returncode == 1 and "reldb-warranty cannot be used" in refused.stderr
