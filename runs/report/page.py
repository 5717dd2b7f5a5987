"""Putting a replay, a summary and figures into one HTML page."""

import base64
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import NamedTuple

from flockopt.runs.report.scene import Scene
from flockopt.runs.system.atomic import write_text


class Section(NamedTuple):
    #: The name of its PNG file, without the ending.
    name: str
    title: str
    caption: str
    png: bytes


def write_page(
    path: Path, title: str, summary: str, scene: Scene, sections: Sequence[Section]
) -> None:
    here = Path(__file__).parent
    caption = scene.caption
    if scene.positions.shape[2] == 3:
        caption += " Drag it, or use the arrow keys, to turn it. Darker birds are nearer."
    page = Template((here / "page.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        summary=escape(summary),
        caption=escape(caption),
        scene=json.dumps(scene.packed()).replace("<", "\\u003c"),
        script=(here / "replay.js").read_text(encoding="utf-8"),
        sections="\n".join(map(_section, sections)),
    )
    write_text(path, page)


def picture(png: bytes, description: str) -> str:
    """An image that needs no file."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'


def _section(section: Section) -> str:
    heading = f"<h2>{escape(section.title)}</h2><p>{escape(section.caption)}</p>"
    return heading + picture(section.png, section.title)
