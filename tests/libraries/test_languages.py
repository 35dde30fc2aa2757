"""The gate that audits C++ and R."""

import json
import shutil
import subprocess
from pathlib import Path


def test_the_example_gate_passes(cli, tmp_path):
    shutil.copytree(
        Path(__file__).parents[2] / "examples" / "languages", tmp_path, dirs_exist_ok=True
    )
    subprocess.run(["c++", "-O2", "draw.cpp", "-o", "draw"], check=True)
    result = json.loads(cli("gate", "--seed", 1, "--json").stdout)
    assert [check["outcome"] for check in result["checks"]] == ["pass"] * 4 + ["fail"]
    assert result["verdict"] == "pass"
