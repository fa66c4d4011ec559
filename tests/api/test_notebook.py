from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "docs" / "notebook.ipynb"


def test_the_notebook_is_stored_without_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel_and_shows_each_result_once(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))  # a developer's own kernels and profiles stay out
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    further = [
        'case.replace({"crack.sizes": 1})',
        'import sys; assert "matplotlib.pyplot" not in sys.modules and plan.meets_limit and plan.inspections',
        "import matplotlib.pyplot as plt; plt.close(plt.figure()); results.plot()",
    ]
    notebook.cells += [nbformat.v4.new_code_cell(source) for source in further]
    notebook.cells[-3].metadata["tags"] = ["raises-exception"]
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    _, *cells, refused, _, after_pyplot = (cell for cell in notebook.cells if cell.cell_type == "code")
    for cell in [*cells, after_pyplot]:
        [output] = cell.outputs
        assert ("image/png" if cell.source.endswith(".plot()") else "text/html") in output.data, cell.source
    [[message]] = (output.traceback for output in refused.outputs)
    assert message == "InputError: <mapping> (replace): crack.sizes: unknown key; did you mean 'size'?"
