"""Find R, rpy2 and the R packages, and say how to mend what is missing.

R runs only in child processes here, because an rpy2 that does not fit its R can crash its own.
"""

import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

MISSING = "missing"
_CRAN = ("mclust", "sparcl", "sigclust")
_BIOCONDUCTOR = ("SummarizedExperiment",)
_TIMEOUT = 120
_INSTALL_R = "sudo apt-get install r-base-dev  # or see https://cran.r-project.org"

_VERSIONS = """
cat("\\nhdlss:R", format(getRversion()), "\\n")
for (name in commandArgs(TRUE)) {
  try(cat(paste0("hdlss:", name), format(packageVersion(name)), "\\n"), silent = TRUE)
}
"""
_START = "import rpy2.rinterface as r; r.initr(); r.baseenv['sum'](r.IntSexpVector([1]))"


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is missing or does not work. ``command`` mends it."""

    def __init__(self, problem: str, command: str = "") -> None:
        super().__init__(f"{problem} Run: {command}" if command else problem)
        self.command = command


def status() -> list[tuple[str, str, str]]:
    """List what the bridges need, and how to get what is missing.

    ``hdlss-bio doctor`` prints this. It works without R. The manual's page is :doc:`/r`.

    Returns
    -------
    One row each for R, rpy2 and the R packages: the name, the version or ``"missing"``, and the
    shell command that mends it, or ``""`` if it works.

    See Also
    --------
    mclust, sparcl, sigclust : The bridges.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> [name for name, version, cure in hb.r.status()][:3]
    ['R', 'rpy2', 'R package mclust']
    """
    versions = _r_versions(*_CRAN, *_BIOCONDUCTOR)
    rows = [("R", versions.get("R", MISSING), "" if versions else _INSTALL_R)]
    rpy2, cure = _rpy2_version(), ""
    if rpy2 is None:
        cure = _install_rpy2(versions.get("R"))
    elif versions and (error := _try_rpy2(rpy2, versions["R"])):
        cure = error.command
    rows.append(("rpy2", rpy2 or MISSING, cure))
    for name in (*_CRAN, *_BIOCONDUCTOR):
        cure = "" if name in versions else install_package(name)
        rows.append((f"R package {name}", versions.get(name, MISSING), cure))
    return rows


def require_r() -> None:
    """Raise `RUnavailableError` unless rpy2 can start R."""
    r, rpy2 = _r_versions().get("R"), _rpy2_version()
    if r is None:
        home = os.environ.get("R_HOME")
        where = f"in R_HOME={home!r}" if home else "on the PATH"
        raise RUnavailableError(
            f"hb.r needs R, and there is no working R {where}. If R is installed, set R_HOME to "
            "the folder that `R RHOME` prints; if not, install it.",
            _INSTALL_R,
        )
    if rpy2 is None:
        raise RUnavailableError("hb.r needs rpy2, which is not installed.", _install_rpy2(r))
    if error := _try_rpy2(rpy2, r):
        raise error


def install_package(name: str) -> str:
    """Return the shell command that installs an R package."""
    install = 'install.packages("{}", repos = "https://cloud.r-project.org")'.format
    if name in _CRAN:
        return f"Rscript -e '{install(name)}'"
    return f"Rscript -e '{install('BiocManager')}; BiocManager::install(\"{name}\")'"


def _r_versions(*packages: str) -> dict[str, str]:
    """Ask the R that rpy2 would use for its version, and for those of its packages."""
    home = os.environ.get("R_HOME")
    rscript = shutil.which("Rscript", path=Path(home, "bin") if home else None)
    if rscript is None:
        return {}
    _, output = _run([rscript, "-", *packages], _VERSIONS)
    return dict(re.findall(r"^hdlss:(\S+) (\S+)", output, re.MULTILINE))


def _rpy2_version() -> str | None:
    try:
        return importlib.metadata.version("rpy2") if importlib.util.find_spec("rpy2") else None
    except (ImportError, ValueError):
        return None


def _try_rpy2(rpy2: str, r: str) -> RUnavailableError | None:
    code, output = _run([sys.executable, "-P", "-"], _START, PYTHONPATH=os.pathsep.join(sys.path))
    if code == 0:
        return None
    reason = output.strip().splitlines()[-1] if code > 0 and output.strip() else "it crashed"
    is_new_rpy2 = _release(rpy2) >= (3, 6)
    if is_new_rpy2 != _is_new_r(r):
        age = "new" if is_new_rpy2 else "old"
        return RUnavailableError(
            f"rpy2 {rpy2} is too {age} for R {r} ({reason}).", _install_rpy2(r)
        )
    return RUnavailableError(
        f"rpy2 {rpy2} cannot start R {r} ({reason}). It may have been built for another R.",
        f"{_install_rpy2(r)} --force-reinstall --no-cache-dir",
    )


def _install_rpy2(r: str | None) -> str:
    wanted = "rpy2" if r is None else '"rpy2>=3.6"' if _is_new_r(r) else "rpy2==3.5.17"
    return f"python -m pip install {wanted}"


def _is_new_r(version: str) -> bool:
    # rpy2 3.6 calls R_getVar, which came with R 4.5.
    return _release(version) >= (4, 5)


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def _run(command: list[str], script: str, **variables: str) -> tuple[int, str]:
    """Feed a script to a program, and return its exit status and all that it printed."""
    try:
        done = subprocess.run(
            command,
            input=script,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=os.environ | variables,
            timeout=_TIMEOUT,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return 1, str(error)
    return done.returncode, done.stdout
