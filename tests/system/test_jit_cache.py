import subprocess
import sys

import pytest

IMPORT = "from stnu.jit import compiled\n"


@pytest.mark.slow
def test_cached_code_follows_a_change_in_another_file(tmp_path):
    (tmp_path / "caller.py").write_text(
        f"{IMPORT}from callee import STEP, inner\n@compiled\ndef outer(): return inner() + STEP"
    )
    for step, inner in ((1, 10), (1, 200), (33, 200)):
        callee = f"{IMPORT}STEP = {step}\n@compiled\ndef inner(): return {inner}"
        (tmp_path / "callee.py").write_text(callee)
        command = [sys.executable, "-c", "from caller import outer; print(outer())"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == step + inner
