"""Fill the manual's tables of settings and parameters from their declarations."""

import re
from pathlib import Path

from flockopt.models.registry import MODELS
from flockopt.runs.settings import TABLES, GeneSettings
from flockopt.runs.targets.target import declared_parameters


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def setting(name, field):
    meaning, _, default = field.description.partition("; ")
    schema = {key: getattr(rule, key) for rule in field.metadata for key in rule.__slots__}
    allowed = f"{schema['ge']:,} to {schema['le']:,}" if {"ge", "le"} <= schema.keys() else ""
    return [f"`{name}`", default or str(field.default).lower(), allowed, meaning]


def settings():
    schemas = {"genes.NAME": GeneSettings, **TABLES}
    return "\n\n".join(
        f"### `[{name}]`\n\n"
        + table(
            ["Key", "Default", "Range", "Meaning"],
            [setting(*field) for field in schema.model_fields.items()],
        )
        for name, schema in schemas.items()
    )


def parameters():
    return "\n\n".join(
        f"### `{model.name}`\n\n"
        + table(
            ["Name", "Default", "Allowed", "Meaning"],
            [
                [f"`{p.name}`", f"{p.default} {p.unit}".strip(), p.allowed, p.help]
                for p in declared_parameters(model).values()
            ],
        )
        for model in MODELS.values()
    )


def filled(text):
    makers = {"settings": settings, "parameters": parameters}
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{makers[found[1]]()}\n<!-- end -->",
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
