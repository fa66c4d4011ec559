import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/fracture.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_examples_print_what_their_comments_say(capsys):
    code = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
    exec(code, {"__name__": "manual"})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)", code, re.MULTILINE) != []
