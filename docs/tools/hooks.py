"""What MkDocs adds to the written pages: the reference, the crack engine's sketches, and the colours of code."""

from importlib.resources import files as package_files

from command_reference import commands_page
from key_reference import key_pages, schema_files
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from module_reference import module_pages
from pygments.formatters import HtmlFormatter
from python_reference import python_pages

SKETCHES = "pfm_core/fracture/geometry/sketches/"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, text in ({"commands": commands_page()} | key_pages() | python_pages() | module_pages()).items():
        files.append(File.generated(config, f"reference/{name}.md", content=text))
    for name, text in schema_files().items():
        files.append(File.generated(config, name, content=text))
    for sketch in (package_files("pfm_core.fracture.geometry") / "sketches").iterdir():
        files.append(File.generated(config, f"sketches/{sketch.name}", content=sketch.read_bytes()))
    files.append(File.generated(config, "code.css", content=HtmlFormatter().get_style_defs(".highlight")))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """The pages link to the sketches where they lie in the checkout, so that they show there too."""
    return markdown.replace(f"../{SKETCHES}", "sketches/")
