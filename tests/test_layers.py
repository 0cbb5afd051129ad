"""The import layers keep the order that pyproject.toml gives them."""

import subprocess
import sys

from support import ROOT


def test_no_module_imports_from_a_layer_above_it():
    # In a process of its own, since the linter reconfigures logging.
    code = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, encoding="utf-8")
    assert result.returncode == 0 and "0 broken" in result.stdout, result.stdout + result.stderr
