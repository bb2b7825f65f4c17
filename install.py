"""Set up .venv with the tested versions. `make` runs this; without make, run it yourself.

    python install.py lab    what `workbench lab` needs
    python install.py all    also the extras, pypoman, and the tools for tests and docs

uv does the installing, because it is several times faster than pip. It reads none of pip's settings,
so they are handed over. Where one cannot be, or uv fails, or INSTALLER=pip is set, pip does the work.
"""

import ast
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = str(ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin") / "python")
PINNED = ["--constraint", "constraints.txt"]
# pip's settings that say where packages come from, and uv's names for them.
FOR_UV = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
PIP_ONLY = {"no-index", "require-hashes", "no-binary", "only-binary", "keyring-provider"}


def uv_settings(listing: str) -> "dict[str, str] | None":
    """uv's variables for what `pip config list` printed, or None if only pip can do as it is told."""
    found = {}
    for section in ("global", "install", ":env:"):  # each overrides the one before
        for line in listing.splitlines():
            name, _, value = line.partition("=")
            if name.startswith(f"{section}."):
                found[name[len(section) + 1 :]] = ast.literal_eval(value)
    if PIP_ONLY & set(found):
        return None
    settings = {variable: found[name] for name, variable in FOR_UV.items() if name in found}
    if "find-links" in found:
        settings["UV_FIND_LINKS"] = ",".join(found["find-links"].split())
    return settings | {"UV_INDEX_STRATEGY": "unsafe-best-match"}  # pip's rule for several indexes


def succeeds(module: str, *arguments: str, settings: "dict[str, str] | None" = None) -> bool:
    command = [PYTHON, "-m", module, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | (settings or {})).returncode == 0


def pip_install(*arguments: str) -> bool:
    return succeeds("pip", "install", "--disable-pip-version-check", *PINNED, *arguments)


def prepare_uv() -> "dict[str, str] | None":
    if os.environ.get("INSTALLER") == "pip":
        return None
    settings = uv_settings(subprocess.check_output([PYTHON, "-m", "pip", "config", "list"], text=True))
    return settings if settings and pip_install("--quiet", "--quiet", "uv") else None


def install(uv: "dict[str, str] | None", *arguments: str) -> bool:
    if uv and succeeds("uv", "pip", "install", "--python", PYTHON, *PINNED, *arguments, settings=uv):
        return True
    if uv:
        print("uv failed; trying pip.", flush=True)
    return pip_install(*arguments)


def main(part: str) -> None:
    print("Installing into .venv", flush=True)
    if not (ROOT / ".venv" / "pyvenv.cfg").exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    uv = prepare_uv()
    if uv and part == "all":  # pip does this unasked. The lab leaves it to each module's first import.
        uv["UV_COMPILE_BYTECODE"] = "1"
    if not install(uv, "--editable", "." if part == "lab" else ".[pypsa,dask,dev,docs]"):
        sys.exit("The packages could not be installed; the lines above say why.")
    # pypoman asks for pycddlib, which needs system headers. pycddlib-standalone needs a C compiler alone.
    if part == "all" and not (
        install(uv, "pycddlib-standalone", "cvxopt") and install(uv, "--no-deps", "pypoman")
    ):
        print("Note: pypoman is left out, most likely for want of a C compiler. SciPy does its work instead.")


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036  # this script is what tells an older Python
        sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.12")
    if sys.argv[1:] not in (["lab"], ["all"]):
        sys.exit(__doc__)
    main(sys.argv[1])
