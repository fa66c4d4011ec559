import ast
from pathlib import Path

import pfm_core
from pfm_core.store.code import source_files

CORE = Path(pfm_core.__file__).parent


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file}: the code digest follows absolute imports only"
            yield node.module


def test_the_code_digest_follows_every_import_that_the_parser_finds():
    for file in CORE.glob("**/[!_]*.py"):
        module = ".".join(file.relative_to(CORE.parent).with_suffix("").parts)
        assert set(source_files(*imports(file))) <= set(source_files(module)), file
