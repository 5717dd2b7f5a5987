"""Putting a replay, text and figures into one HTML page."""

import base64
import json
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import NamedTuple

from flockopt.runs.report.scene import Scene
from flockopt.runs.report.text.paragraphs import Paragraph, as_html
from flockopt.runs.system.atomic import write_text


class Section(NamedTuple):
    #: The name of its files, without the ending.
    name: str
    title: str
    caption: str
    #: By their endings. There is always a "png".
    files: Mapping[str, bytes]


class Chapter(NamedTuple):
    heading: str
    text: Sequence[Paragraph]
    sections: Sequence[Section] = ()


class Verdict(NamedTuple):
    text: str
    #: None if that is not known.
    is_good: bool | None


def write_page(
    path: Path,
    title: str,
    opening: Sequence[Paragraph],
    scene: Scene | None,
    chapters: Sequence[Chapter],
    verdict: Verdict | None = None,
) -> None:
    page = Template(_text_of("page.html")).substitute(
        title=escape(title),
        opening=(_verdict(verdict) if verdict else "") + as_html(opening),
        player=_player(scene) if scene else "",
        chapters="\n".join(map(_chapter, chapters)),
    )
    write_text(path, page)


def _verdict(verdict: Verdict) -> str:
    kind = {True: "good", False: "bad", None: ""}[verdict.is_good]
    return f'<p class="verdict {kind}">{escape(verdict.text)}</p>'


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


def _chapter(chapter: Chapter) -> str:
    figures = "".join(map(_figure, chapter.sections))
    return f"<section><h2>{escape(chapter.heading)}</h2>{as_html(chapter.text)}{figures}</section>"


def _figure(section: Section) -> str:
    image = picture(section.files["png"], section.title)
    caption = f"<strong>{escape(section.title)}.</strong> {escape(section.caption)}"
    return f'<figure><div class="picture">{image}</div><figcaption>{caption}</figcaption></figure>'
