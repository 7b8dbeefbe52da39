import re
import shlex

import pandas as pd
import pytest

from skybid.experiments.thesis.reproduce import STUDIES
from tests.skybid.experiments.support import ROOT

MANUAL = ROOT / "docs/guides/experiments.md"
REFERENCE = ROOT / "docs/reference/sweeps.md"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.slow
def test_the_commands_leave_the_files_and_columns_that_the_manual_names(tmp_path, invoke):
    (tmp_path / "fleet.toml").write_text(*blocks("toml"))
    for line in blocks("sh"):
        assert invoke(*shlex.split(line)[1:], "--workers", "1").exit_code == 0
    folders = sorted((tmp_path / "runs").iterdir())
    assert [len(pd.read_csv(folder / "runs.csv")) for folder in folders] == [3 * 6, 2 * 2 * 6]
    files = [path.name for path in folders[1].iterdir()]
    columns = [c for name in ("means", "pairs") for c in pd.read_csv(folders[1] / f"{name}.csv")]
    manual = "".join(page.read_text(encoding="utf-8") for page in (MANUAL, REFERENCE))
    names = {*files, *columns, *STUDIES} - {"auction.mechanism"}
    assert [name for name in names if not re.search(f"`{name}[`/]", manual)] == []
