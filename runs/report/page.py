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
    path: Path, title: str, summary: str, scene: Scene | None, sections: Sequence[Section]
) -> None:
    page = Template(_text_of("page.html")).substitute(
        title=escape(title),
        summary=escape(summary),
        player=_player(scene) if scene else "",
        sections="\n".join(map(_section, sections)),
    )
    write_text(path, page)


def _player(scene: Scene) -> str:
    caption = scene.caption
    if scene.positions.shape[2] == 3:
        caption += " Drag it, or use the arrow keys, to turn it. Darker birds are nearer."
    return Template(_text_of("player.html")).substitute(
        caption=escape(caption),
        scene=json.dumps(scene.packed()).replace("<", "\\u003c"),
        script=_text_of("replay.js"),
    )


def _text_of(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def picture(png: bytes, description: str) -> str:
    """An image that needs no file."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'


def _section(section: Section) -> str:
    heading = f"<h2>{escape(section.title)}</h2><p>{escape(section.caption)}</p>"
    return heading + picture(section.png, section.title)
