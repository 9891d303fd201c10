"""MkDocs hooks that make one site of README.md, CONTRIBUTING.md and docs/, whose links also work in a checkout."""

import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

from bench_core.runner.store import certificate_of
from benchmarks.reference.figures.fleets import best_fleet_records, fleet_certificates

ROOT = Path(__file__).parents[1]
PAGES_OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "instances/README.md": "instances.md"}
FLEETS_PAGE = "proven-fleets.md"

_FLEETS_TEXT = """\
# Proven fleets

These are the best certificates in [the archive](evidence.md#the-archive), under unrounded distances. To
[verify one](min-fleet.md#certificates), save it and run `python -m bench_core check INSTANCE FILE`.

"""

_LINK = re.compile(r"\[([^\]]*)\]\(([^)#:\s]+)(#[^)]*)?\)")


def on_files(files, config):
    """Add the pages that live outside docs/, and the table of fleets with its certificates."""
    for path, page in PAGES_OUTSIDE.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / path)))

    files.append(File.generated(config, FLEETS_PAGE, content=_FLEETS_TEXT + fleet_certificates() + "\n"))
    for record in best_fleet_records():
        files.append(File.generated(config, record.certificate, content=certificate_of(record).to_json()))
    return files


def on_page_markdown(markdown, page, **_):
    """Point each link at its page in the site. One to a source file must exist, and becomes that file's path."""
    if page.file.src_uri == FLEETS_PAGE:
        return markdown
    source = Path(page.file.abs_src_path)

    def relinked(link):
        text, target, anchor = link.groups("")
        path = (source.parent / target).resolve()
        if not path.exists():
            raise PluginError(f"{source.name} links to {target}, which does not exist")

        name = path.relative_to(ROOT).as_posix()
        if name in PAGES_OUTSIDE or name.startswith("docs/"):
            return f"[{text}]({PAGES_OUTSIDE.get(name, name.removeprefix('docs/'))}{anchor})"
        return f"`{name}`" if text == name else f"{text} (`{name}`)"

    return _LINK.sub(relinked, markdown)
