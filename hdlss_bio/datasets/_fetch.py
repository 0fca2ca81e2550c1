"""Finding, downloading and checking the files of the data sets that are not bundled."""

import os
import warnings
from pathlib import Path
from typing import Any

_HOST = "https://raw.githubusercontent.com"
_GENEFU = "bhklab/genefu/9c9b66d1ef22cbfda1df75b626d2dbc68fb9b25c"
_MICROARRAY = "ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16"
_MIXOMICS = "mixOmicsTeam/mixOmics/d732983ad52fdd7fb2496a7ca8ac1bec501a63ab"
_RCLUST = "rafaelslins/Rclust/0fff21306c0e98ca56a848a074858b943a3baf8b"
_RDA = "cran/rda/4745f9fb3b150c18a94a5f5929c4e190cabe6139"
_S4VD = "cran/s4vd/21c93a93f9f1c47546013e6be4407356c4f5a78b"
_SPLS = "cran/spls/e3a2ab62ead4c84f78baf81bd3ecda4e70316961"
_TB = "jdblischak/tb-suscept/725a23f2f12337af5ec7a5a4fec9678a5151f7f7"

# Each file's repository at a pinned commit, and its SHA-256.
_FILES = {
    "brain.rda": (_RDA, "08b9b6fffdddd3dac0c9a37512584b31b8659fbbcc10161f0b93d6d1ac0de32a"),
    "breast.TCGA.rda": (
        _MIXOMICS,
        "0812db063ceee018470b59249a27289e8231909b9ec858c9b3e8fc9ead67af48",
    ),
    "colon.rda": (_RDA, "fbfe8c7c38961443b202e19494d6614bc1f0e18e75a40093f4c1a30e6a3aa759"),
    "counts.txt": (_TB, "4983542f38613e70677e4be6db188bf3dbed7a266682465b2859f6f089092c59"),
    "diflogadenoma.rda": (
        _RCLUST,
        "149923e54843778e29642a3c85737d22df9a2702285bb6040771222df14e5318",
    ),
    "diflogcarcinoma.rda": (
        _RCLUST,
        "00f20210ef7d0f76f04879cd0613f0d93a11a88297e3630d6f6ea1422080db55",
    ),
    "experiment-info.txt": (
        _TB,
        "860fd6dacf132d958d4f367cb66bc5de02ee5bc5818242cdc44f2204c5c90ad6",
    ),
    "golub.RData": (
        _MICROARRAY,
        "594f5507597fb2352d210c803a88a218fbf6d1f2705372029e5738815216747b",
    ),
    "khan.RData": (_MICROARRAY, "06ecda9812126eb72e1a254b07b90aa8eea4cef9639d8511082c1e15bfdee802"),
    "lung200.RData": (_S4VD, "b75d27b3bc6dbc393f0ac17836d79ec3d680b6ff11383aa777aeb5a300e249c0"),
    "lymphoma.RData": (_SPLS, "932cc4efeb7fff81b96233eb2e8fd55dc00aa0ccf25c672a4b957dded3c889a8"),
    "nkis.rda": (_GENEFU, "795f7ca8248e60cdebf188427dd13f6c199ff1b260254fd3600b19dde2b5a41a"),
    "prostate.RData": (_SPLS, "834b9a449dd122adce672e95185510bd2810b3d878b82dcf2a2b3a5d8cd38a2d"),
    "vdxs.rda": (_GENEFU, "92a22d4b2811f2cb40620ab20190d3287e9b8c91ce2f6b52de058c5267bd2fab"),
    "west.RData": (_MICROARRAY, "2fad08fcf9f481f03235f33146046193f3e7eaf08887badc4b28542890d3e3bd"),
}


def fetch(name: str) -> Path:
    """Return a checked copy of a file: from HDLSS_BIO_DATA, the cache, or its pinned address."""
    import pooch

    repository, sha256 = _FILES[name]
    url = f"{_HOST}/{repository}/data/{name}"
    folder = os.environ.get("HDLSS_BIO_DATA")
    if folder and (local := Path(folder, name).expanduser()).is_file():
        if pooch.file_hash(str(local)) != sha256:
            raise OSError(
                f"{local} is not the published file: its SHA-256 checksum differs. Delete it, or "
                f"replace it with {url}."
            )
        return local
    cache = pooch.os_cache("hdlss-bio")
    try:
        return Path(pooch.retrieve(url, f"sha256:{sha256}", fname=name, path=cache))
    except (OSError, ValueError) as error:
        cause = "its SHA-256 checksum differs" if "SHA256" in str(error) else type(error).__name__
        raise OSError(
            f"Could not download {name} ({cause}). Get it from {url} and put it in {cache}, or in "
            "a folder named by the environment variable HDLSS_BIO_DATA."
        ) from error


def r_objects(name: str) -> dict[str, Any]:
    """Return the objects in one of the R data files."""
    import rdata

    path = fetch(name)
    with warnings.catch_warnings():
        # These old files declare no encoding; their text is ASCII.
        warnings.filterwarnings("ignore", "Unknown encoding")
        return dict(rdata.read_rda(path))
