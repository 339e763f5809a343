"""The wheel, as pip builds it from an sdist, and the imports between source files."""

import graphlib
import json
import os
import subprocess
import sys
import tarfile
import zipfile

import grimp
import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

from tests.release.promises import promised
from tests.support.processes import ROOT

RELEASE = ROOT / "tests/release/0.1.0"
SCRIPT = """
import json, sys
import scsim
from scsim._optimizer.model.costs import expected_disruption_cost
from scsim.parallel.local import keeping_workers

if __name__ == "__main__":
    assert isinstance(scsim.load("china"), scsim.Network)
    result = scsim.evaluate(sys.argv[1], sys.argv[2])
    with keeping_workers() as pool:
        pool.grow(1)
        (call,) = pool.offer(expected_disruption_cost, result.network, [result.designs])
        (loss,) = call.outcomes()
    print(json.dumps([scsim.__file__, result.to_dict()["results"][0]["operating_cost"], loss]))
"""


def wheel(source, folder, kind):
    (path,) = WheelBuilder(str(source)).build(directory=str(folder), versions=[kind])
    return zipfile.ZipFile(path)


def test_the_wheel_runs_with_workers_beside_a_users_optimizer_and_validation(tmp_path):
    (sdist,) = SdistBuilder(str(ROOT)).build(directory=str(tmp_path))
    with tarfile.open(sdist) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()
    site, mine = tmp_path / "site", tmp_path / "mine"
    with wheel(source, tmp_path, "standard") as built:
        built.extractall(site)
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["scsim"]
    assert (site / "scsim/report/templates/run.html").is_file()

    mine.mkdir()
    for name in ("optimizer", "validation"):
        (mine / f"{name}.py").write_text(f"raise SystemExit('the user\\'s {name}.py was run')")
    (mine / "study.py").write_text(SCRIPT)
    ran = subprocess.run(
        [sys.executable, "study.py", RELEASE / "network", RELEASE / "today.csv"],
        cwd=mine,
        env={**os.environ, "PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    place, *costs = json.loads(ran.stdout)
    assert place == str(site / "scsim/__init__.py")
    today = next(
        row for row in promised(RELEASE / "run", "result")["results"] if row["design"] == "today"
    )
    assert costs == pytest.approx([today["operating_cost"], today["expected_disruption_cost"]])


def test_an_editable_install_only_points_at_the_checkout(tmp_path):
    with wheel(ROOT, tmp_path, "editable") as built:
        (pointer,) = (name for name in built.namelist() if ".dist-info/" not in name)
        assert built.read(pointer).decode().strip() == str(ROOT.resolve())


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions and for types count too."""
    graph = grimp.build_graph("scsim", "validation", "optimizer", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "scsim.commands.check.study" in imports["scsim"]  # which imports it for types alone
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))
