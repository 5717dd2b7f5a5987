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
    turning = " Drag it, or use the arrow keys, to turn it. Darker birds are nearer."
    page = Template((here / "page.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        summary=escape(summary),
        caption=escape(scene.caption + turning * (scene.positions.shape[2] == 3)),
        scene=json.dumps(scene.packed()).replace("<", "\\u003c"),
        script=(here / "replay.js").read_text(encoding="utf-8"),
        sections="\n".join(
            f"<h2>{escape(each.title)}</h2><p>{escape(each.caption)}</p><img "
            f'alt="{escape(each.title)}" '
            f'src="data:image/png;base64,{base64.b64encode(each.png).decode()}">'
            for each in sections
        ),
    )
    write_text(path, page)
