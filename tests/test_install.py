"""The package as users get it: installed away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from .support import CHECKOUT

pytestmark = pytest.mark.process


def check(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def installed(route):
    """A new environment with arrowtui alone, which borrows the libraries of this one."""
    source = Path("source").resolve()
    for name in ("arrowtui", "kernels", "presets"):
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, source)
    if route == "wheel":
        check(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", source)
        (package,) = Path("dist").glob("*.whl")
    else:
        for words in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
            check("git", *words.split(), cwd=source)
        package = f"git+{source.as_uri()}"
    venv.create("env")
    site = Path(sysconfig.get_path("purelib", vars={"base": str(Path("env").resolve())}))
    check(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, package)
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))  # its own .pth files are not followed
    shutil.rmtree(source)
    return site


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_every_preset_runs_from_a_read_only_install_with_no_home(route):
    site = installed(route)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"arrowtui", "bin", "libraries.pth"}
    python = [Path("env/bin/python").absolute()]
    if os.getuid() == 0 and shutil.which("setpriv"):  # root writes anywhere, unless it gives that up
        python = ["setpriv", "--bounding-set=-dac_override", *python]
    homeless = {"PATH": os.environ["PATH"], "HOME": "/dev/null/nowhere", "TMPDIR": str(Path.cwd().parents[1])}
    check("chmod", "-R", "a-w", "env")
    try:
        found = check(
            *python,
            "-c",
            "import arrowtui.kernels, arrowtui.tui.app as a; print(arrowtui.kernels.__file__, a.__file__)",
            env=homeless,
        )
        assert all(path.startswith(str(site)) for path in found.split())
        assert (site / "arrowtui/tui/app.tcss").exists()
        for preset in ("donation", "snowdrift", "stag-hunt", "slow-growth"):
            answer = json.loads(
                check(*python, site / "bin/arrowtui", "run", preset, "--replicates", 1000, "--json", env=homeless)
            )
            assert (answer["status"], answer["replicates"]) == ("complete", 1000)
    finally:
        check("chmod", "-R", "u+w", "env")


def test_the_checkout_imports_as_it_stands():
    """With `-S` no install is seen, so the libraries are named by hand."""
    code = "import arrowtui; print(arrowtui.__file__, arrowtui.run('stag-hunt', replicates=100).status)"
    libraries = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    found = check(sys.executable, "-S", "-c", code, cwd=CHECKOUT, env=libraries)
    assert found.split() == [str(CHECKOUT / "arrowtui/__init__.py"), "complete"]
