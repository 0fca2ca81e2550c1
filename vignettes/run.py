"""Run the vignettes, and fail on any error. With --save, store their new outputs."""

import argparse
import os
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def main() -> None:
    """Run each notebook in an empty folder, so that the files it writes go nowhere."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: all")
    parser.add_argument("--save", action="store_true")
    options = parser.parse_args()
    if data := os.environ.get("HDLSS_BIO_DATA"):
        os.environ["HDLSS_BIO_DATA"] = str(Path(data).resolve())
    # With a backend such as Agg set, the notebooks would lose their figures.
    os.environ.pop("MPLBACKEND", None)
    for path in options.notebooks or sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute(cwd=folder)
        if options.save:
            for cell in notebook.cells:
                if "outputs" in cell:
                    # Progress bars and warnings' file paths belong to the machine, not the story.
                    cell.outputs = [one for one in cell.outputs if one.get("name") != "stderr"]
            nbformat.write(notebook, path)
        print(f"{path.name}: ran")


if __name__ == "__main__":
    main()
