"""Lay the package's files out under a folder. debian/rules runs this with Debian's Python.

/usr/lib/tillroll is a virtual environment, so the package runs just as a pip installation does.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
LOCKS = CHECKOUT / "packaging/locks"
PYTHON = "/usr/bin/python3"
HOME = "usr/lib/tillroll"
SITE = f"{HOME}/lib/python3.{sys.version_info.minor}/site-packages"
DEBIAN_SITE = "/usr/lib/python3/dist-packages"


def main(root: Path) -> None:
    install_code(root)
    move_licences(root)
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(root / SITE))
    os.environ["TILLROLL_HOME"] = str(root / "nowhere")  # Leaves this machine's own profiles out.
    install_into_cups(root)
    install_help(root)


def write(path: Path, text: str, mode: int = 0o644) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(mode)


def pip_install(folder: Path, *what: str | Path, **environment: str) -> None:
    pip = [PYTHON, "-m", "pip", "install", "--no-compile", "--no-deps", "--upgrade"]
    subprocess.run([*pip, "--target", folder, *what], check=True, env=os.environ | environment)


def install_locked(folder: Path, lock: str) -> None:
    pip_install(folder, "--only-binary=:all:", "--require-hashes", "-r", LOCKS / lock)


def install_code(root: Path) -> None:
    with tempfile.TemporaryDirectory() as tools:
        install_locked(Path(tools), "build.txt")
        pip_install(root / SITE, "--no-build-isolation", CHECKOUT, PYTHONPATH=tools)
    install_locked(root / SITE, "bundled.txt")
    shutil.rmtree(root / SITE / "bin")
    for record in ("RECORD", "direct_url.json"):  # They name the build's folders.
        for path in (root / SITE).glob(f"*.dist-info/{record}"):
            path.unlink()
    write(root / SITE / "debian.pth", f"{DEBIAN_SITE}\n")
    write(root / HOME / "pyvenv.cfg", "home = /usr/bin\ninclude-system-site-packages = false\n")
    (root / HOME / "bin").mkdir()
    (root / HOME / "bin/python3").symlink_to(PYTHON)
    command = f'#!/bin/sh\nexec /{HOME}/bin/python3 -I -m tillroll_cli "$@"\n'
    write(root / "usr/bin/tillroll", command, 0o755)


def move_licences(root: Path) -> None:
    for wheel in (root / SITE).glob("*.dist-info"):
        folder = root / "usr/share/doc/tillroll/licenses" / wheel.stem
        notices = [*wheel.glob("licenses/*"), *wheel.glob("LICEN[CS]E*")]
        folder.mkdir(parents=True)
        for notice in notices:
            shutil.move(notice, folder)
        if not notices:  # Then only its metadata names the licence and the authors.
            shutil.copy(wheel / "METADATA", folder)
        shutil.rmtree(wheel / "licenses", ignore_errors=True)


def install_into_cups(root: Path) -> None:
    from tillroll_cli import installation, launchers

    runtime = launchers.Runtime(PYTHON, [f"/{SITE}", DEBIAN_SITE])
    installation.install_programs(str(root / "usr/lib/cups"), runtime)
    installation.install_ppds(str(root / "usr/share/cups"))


def install_help(root: Path) -> None:
    from tillroll_cli import manual

    for path, text in manual.files().items():
        write(root / "usr/share" / path.replace("site-functions", "vendor-completions"), text)
    for page in (CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md")):
        write(root / "usr/share/doc/tillroll" / page.relative_to(CHECKOUT), page.read_text())


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
