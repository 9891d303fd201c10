"""MkDocs hooks that make one site of README.md, CONTRIBUTING.md and docs/, whose links also work in a checkout."""

import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES_OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "instances/README.md": "instances.md"}

_LINK = re.compile(r"\[([^\]]*)\]\(([^)#:\s]+)(#[^)]*)?\)")


def on_files(files, config):
    """Add the pages that live outside docs/."""
    for path, page in PAGES_OUTSIDE.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown, page, **_):
    """Point each link at its page in the site. One to a source file must exist, and becomes that file's path."""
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
