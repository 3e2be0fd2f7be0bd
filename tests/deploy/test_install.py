"""install.sh, into a scratch prefix and with no network."""

import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from support import ROOT, STATIONS, need_program

SCRIPT = ROOT / "deploy" / "install.sh"


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, **options)


def install(prefix, *arguments):
    return run(SCRIPT, "--python", sys.executable, "--prefix", prefix, *arguments)


def contents(*folders):
    files = (file for folder in folders for file in folder.rglob("*") if file.is_file())
    return {file: (file.read_bytes(), file.stat().st_mode, file.stat().st_mtime) for file in files}


def write_wheel(folder, name, version, files, entry_points=""):
    stem = f"{name.replace('-', '_')}-{version}"
    about = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": entry_points,
        "RECORD": "",
    }
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as wheel:
        for file, text in (files | {f"{stem}.dist-info/{f}": t for f, t in about.items()}).items():
            wheel.writestr(file, text)
    return folder


def this_release(folder):
    """The project's real wheel. To be quick, those of its pins only point at this environment."""
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    pins = (ROOT / "requirements.txt").read_text()
    (folder / "requirements.txt").write_text(pins)
    for name, version in re.findall(r"^([\w-]+)==(\S+)", pins, re.MULTILINE):
        write_wheel(folder, name, version, {f"{name}.pth": sysconfig.get_path("purelib")})
    return folder


def other_release(folder, version, accepts_the_station):
    refuses = f"'check' in sys.argv and not {accepts_the_station}"
    code = f"import sys\ndef main():\n print('vialibera {version}')\n return {refuses}"
    script = "[console_scripts]\nvialibera = other:main\n"
    return write_wheel(folder, "vialibera", version, {"other.py": code}, script)


def test_install_upgrade_and_roll_back_without_touching_the_station(tmp_path):
    prefix = tmp_path / "a rack"
    vialibera, releases = prefix / "usr/local/bin/vialibera", prefix / "opt/vialibera/releases"
    config, data = prefix / "etc/vialibera", prefix / "var/lib/vialibera"

    done = install(prefix, "--wheels", this_release(tmp_path / "wheels"))
    assert done.returncode == 0, done.stderr
    unit = (prefix / "etc/systemd/system/vialibera.service").read_text()
    assert (prefix / unit.partition("\nExecStart=/")[2].split()[0]).samefile(vialibera)
    units = {file.name for file in (prefix / "etc/systemd/system").iterdir()}
    assert units == {"vialibera.service", "vialibera@.service", "vialibera-centre.service"}
    assert data.stat().st_mode & 0o777 == 0o750
    # The statecharts come from the wheel.
    tested = run(vialibera, "test", ROOT / "scenarios/routes/route-life.scn", cwd=tmp_path)
    assert tested.returncode == 0, tested.stdout + tested.stderr
    (first,) = releases.iterdir()

    shutil.copy(STATIONS / "borgo-alto.yaml", config / "station.yaml")
    shutil.copy(ROOT / "io_maps/borgo-alto.yaml", config / "io-map.yaml")
    (config / "vialibera.env").write_text('VIALIBERA_OPTIONS="--journal-days 7"\n')
    assert run(vialibera, "user", "add", "desk1", "--role", "dco", "--data", data).returncode == 0
    station = contents(config, data)

    refused = install(prefix, "--wheels", other_release(tmp_path / "bad", "98", False))
    assert (refused.returncode, "the current one stays" in refused.stderr) == (1, True)
    assert list(releases.iterdir()) == [first]
    assert vialibera.resolve().is_relative_to(first)

    (releases / "unused").mkdir()
    (releases / "in use").mkdir()
    (releases / "in use/cat").symlink_to(shutil.which("cat"))
    with subprocess.Popen([releases / "in use/cat"], stdin=subprocess.PIPE):
        done = install(prefix, "--wheels", other_release(tmp_path / "good", "99", True))
    assert done.returncode == 0, done.stderr
    assert run(vialibera, "--version").stdout == "vialibera 99\n"
    assert set(releases.iterdir()) == {first, vialibera.resolve().parents[1], releases / "in use"}

    assert install(prefix, "--rollback").returncode == 0
    assert "desk1" in run(vialibera, "user", "list", "--data", data).stdout
    assert contents(config, data) == station

    # A PC that has one station of a line, and no station of its own.
    (config / "station.yaml").unlink()
    shutil.copytree(STATIONS / "val-serena", config / "line")
    line, io_map = config / "line/line.yaml", config / "line/maps/cima.yaml"
    assert run(vialibera, "iomap", line, "--at", "cima", "-o", io_map).returncode == 0
    refused = install(prefix, "--wheels", tmp_path / "bad")
    assert (refused.returncode, "the current one stays" in refused.stderr) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--wheel", "x"], "unknown argument --wheel"),
        (["--wheels"], "--wheels needs a value"),
        (["--wheels="], "--wheels needs a value"),
        (["--wheels", "absent"], "holds no vialibera wheel"),
        (["--wheels", "two"], "holds several vialibera wheels"),
        (["--wheels=damaged"], "is damaged or incomplete"),
        (["--wheels", "two", "--rollback"], "give only one of"),
        (["--wheels", "two", "--python", "false"], "is not Python 3.11 or later"),
        (["--download", "two"], "is not an empty folder"),
        (["--rollback"], "holds no earlier release"),
    ],
)
def test_bad_input_changes_nothing(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (other_release(tmp_path / "two", "1", True) / "vialibera-2-py3-none-any.whl").touch()
    sums = other_release(tmp_path / "damaged", "1", True) / "SHA256SUMS"
    sums.write_text(f"{'0' * 64}  vialibera-1-py3-none-any.whl\n")
    before = set(tmp_path.rglob("*"))
    done = install(tmp_path / "prefix", *arguments)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert set(tmp_path.rglob("*")) == before


def test_shellcheck_finds_nothing():
    checked = run(need_program("shellcheck"), SCRIPT)
    assert checked.returncode == 0, checked.stdout
