"""A flight as an animated GIF. A 3D flock is seen from a little above."""

from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from flockopt.runs.report.scene import Scene
from flockopt.runs.system.atomic import replacing

_SIZE, _FINER = 400, 2
_TILT = 0.5


def write_gif(path: Path, scene: Scene) -> None:
    first, *rest = (_frame(scene, frame) for frame in range(len(scene.times)))
    with replacing(path) as draft:
        duration = round(1000 / scene.frames_per_second)
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)


def _frame(scene: Scene, frame: int) -> Image.Image:
    half, birds = _SIZE * _FINER / 2, scene.positions.shape[1]
    sine, cosine = np.sin(_TILT), np.cos(_TILT)
    # Columns: to the right, down the picture, and towards the viewer.
    view = np.array([[1, 0, 0], [0, -sine, -cosine], [0, -cosine, sine]])
    view = view if scene.positions.shape[2] == 3 else np.array([[1, 0, 0], [0, -1, 0]])
    places, headings = scene.positions[frame] @ view, scene.headings[frame] @ view
    size = half * min(0.04, max(0.012, 0.4 / birds**0.5))
    image = Image.new("L", (int(2 * half), int(2 * half)), 255)
    draw = ImageDraw.Draw(image)
    if scene.walls:
        near, far = half * (1 - scene.walls), half * (1 + scene.walls)
        draw.rectangle([near, near, far, far], outline=0, width=_FINER)
    for bird in np.argsort(places[:, 2]):
        (x, y), (dx, dy) = half * (1 + places[bird, :2]), size * headings[bird, :2]
        wing_x, wing_y = 0.45 * size / (np.hypot(dx, dy) or 1) * np.array([-dy, dx])
        corners = [
            (x + dx, y + dy),
            (x - dx + wing_x, y - dy + wing_y),
            (x - dx - wing_x, y - dy - wing_y),
        ]
        draw.polygon(corners, fill=int(np.clip(70 - 110 * places[bird, 2], 0, 190)))
    font, edge = ImageFont.load_default(13 * _FINER), 12 * _FINER
    write = partial(draw.text, fill=0, font=font, stroke_width=2 * _FINER, stroke_fill=255)
    write((edge, edge), f"t = {scene.times[frame]:.6g} {scene.time_unit}")
    write((2 * half - edge, edge), "\n".join(scene.omissions), anchor="ra", align="right")
    draw.line([edge, 2 * half - edge, edge + half * scene.bar, 2 * half - edge], 0, 2 * _FINER)
    write((edge, 2 * half - 2.6 * edge), scene.bar_label)
    if scene.is_periodic:
        draw.rectangle([0, 0, 2 * half - 1, 2 * half - 1], outline=0, width=_FINER)
    return image.reduce(_FINER).point(lambda grey: grey // 17 * 17)
