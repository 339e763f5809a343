"""Run the main commands on the lowest versions that we declare, and on the newest Python we claim.

    python .ci/other_versions.py [lowest] [newest] [--oldest-python PATH] [--newest-python PATH]

Each gets a new environment in a temporary folder, with scsim installed from a wheel. The Pythons
are looked for on the PATH, as python3.11 and so on, and then among those of pyenv.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FEW_YEARS = "--years 200"
#: Each command, and the exit status that it must end with.
COMMANDS = (
    ("--help", 0),
    ("simulate", 2),  # its network is required
    ("init bikes.xlsx --example europe", 0),
    ("check bikes.xlsx", 0),
    ("init mine", 0),
    ("optimize mine --risk dc --out front", 0),
    ("evaluate mine --risk dc --front front --design 200 --out costs.xlsx", 0),
    ("validate china --risk dc --workers 2 --out validated", 0),
    (f"simulate bikes.xlsx --design min-total {FEW_YEARS} --out simulated", 0),
    ("simulate importer --design min-total --years 20 --out ordered", 0),
    ("init lark --example importer", 0),
    ("import lark/exports --out imported", 0),
    ("compare lark --design lark/shipments.csv --years 20 --out compared", 0),
    ("protect lark --design lark/shipments.csv --years 20 --time-limit 5 --out stocked", 0),
    ("stress china --outage dc:BJ=60 --out stressed", 0),
    (f"whatif sweep china --risk dc --vary dc:BJ=0:0.2:3 {FEW_YEARS} --out swept", 0),
    ("whatif uncertainty china --risk dc --samples 16 --out uncertain", 0),
    (f"protect china --risk dc --holding-rate 20% {FEW_YEARS} --time-limit 5 --out protected", 0),
    ("run china --risk dc --workers 2 --json", 0),
)
#: The app serves until it is stopped, so it is started in the background and asked for its page.
APP = (
    "import scsim, urllib.request\n"
    "with scsim.app('us', browser=False, wait=False, workspace='kept') as app:\n"
    "    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))\n"
    "    assert direct.open(app.address).read() and direct.open(app.address + 'api/start').read()"
)


def lowest_requirements() -> list[str]:
    """Every dependency at exactly its lower bound."""
    unbounded = [each for each in PROJECT["dependencies"] if ">=" not in each]
    if unbounded:
        sys.exit(f"pyproject.toml gives no lower bound for {', '.join(unbounded)}")
    return [each.replace(">=", "==") for each in PROJECT["dependencies"]]


def claimed_pythons() -> tuple[str, str]:
    """The oldest and the newest, as the README names them."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    if not (claim := re.search(r"Python (3\.\d+) to (3\.\d+)", readme)):
        sys.exit('README.md must say which Pythons it is for, as in "Python 3.11 to 3.13"')
    if PROJECT["requires-python"] != f">={claim[1]}":
        sys.exit("README.md and pyproject.toml disagree on the oldest Python")
    return claim[1], claim[2]


def find_python(version: str) -> str:
    of_pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    found = [shutil.which(f"python{version}"), *of_pyenv.glob(f"{version}.*/bin/python")]
    for python in filter(None, found):
        if subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
            return str(python)
    sys.exit(f"Python {version} was not found; install it, or give its path (see --help)")


def commands_pass(python: str, requirements: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as place:
        environment, work = Path(place, "environment"), Path(place, "work")
        programs = environment / ("Scripts" if os.name == "nt" else "bin")
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        work.mkdir()
        subprocess.run([python, "-m", "venv", environment], check=True)
        install = [programs / "python", "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
        subprocess.run([*install, ROOT, *requirements], env=clean, check=True)
        passed = True
        for line, status in COMMANDS:
            words = [programs / "scsim", *line.split()]
            ended = subprocess.run(words, cwd=work, env=clean, capture_output=True, text=True)
            # A library's own warning or log line would puzzle a user, and so counts as a failure.
            noisy = re.search(r"Traceback|\wWarning: |findfont", ended.stderr)
            good = ended.returncode == status and not noisy
            print(f"  {'ok' if good else 'FAILED'}: scsim {line}", flush=True)
            if not good:
                print(f"exit status {ended.returncode}\n{ended.stderr[-2000:]}", flush=True)
            passed &= good
        served = subprocess.run([programs / "python", "-c", APP], cwd=work, env=clean).returncode
        print(f"  {'FAILED' if served else 'ok'}: scsim.app", flush=True)
        return passed and not served


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="lowest or newest. Default: both.")
    parser.add_argument("--oldest-python", help="The Python for the lowest versions.")
    parser.add_argument("--newest-python", help="The Python for the newest.")
    given, (oldest, newest) = parser.parse_args(), claimed_pythons()
    parts = {
        "lowest": (given.oldest_python, oldest, lowest_requirements()),
        "newest": (given.newest_python, newest, []),
    }
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; give lowest or newest")
    passed = True
    for name in given.parts or parts:
        python, version, requirements = parts[name]
        print(f"The {name} versions, on Python {version}", flush=True)
        passed &= commands_pass(python or find_python(version), requirements)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
