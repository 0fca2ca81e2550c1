import pytest
from support import blobs

from hdlss_bio.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Give a function that runs the command in a scratch folder: (status, output, errors)."""
    monkeypatch.chdir(tmp_path)
    # What is printed must not depend on how busy the machine is.
    monkeypatch.setattr("hdlss_bio.cli._terminal._SECONDS_LOGGED", 10**6)

    def command(*arguments):
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def cohort_files(tmp_path):
    """Write two clear clusters to x.csv, with genes in rows, and their classes to sheet.csv."""
    adata = blobs((10, 8), n_genes=80)
    adata.to_df().T.to_csv(tmp_path / "x.csv")
    adata.obs.rename_axis("sample").to_csv(tmp_path / "sheet.csv")
    return adata
