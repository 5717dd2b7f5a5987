"""Fill the manual's tables of settings, parameters and measures from their declarations."""

import re
from pathlib import Path

from flockopt.metrics.registry import MEASURES
from flockopt.models.registry import MODELS
from flockopt.runs.settings.config import TABLES
from flockopt.runs.settings.target import GeneSettings


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def setting(name, field):
    meaning, _, default = field.description.partition("; ")
    schema = {
        key: getattr(rule, key)
        for rule in field.metadata
        for key in ("ge", "le")
        if hasattr(rule, key)
    }
    allowed = f"{schema['ge']:,} to {schema['le']:,}" if len(schema) == 2 else ""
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


def parameter_table(parameters):
    rows = (
        [f"`{p.name}`", f"{p.default} {p.unit}".strip(), p.allowed, p.help]
        for p in dict.fromkeys(parameters)
    )
    return table(["Name", "Default", "Allowed", "Meaning"], rows)


def parameters():
    parts = {f"`{name}`": model.parameters for name, model in MODELS.items()}
    parts["Of the measures"] = [p for measure in MEASURES.values() for p in measure.parameters]
    return "\n\n".join(f"## {name}\n\n{parameter_table(each)}" for name, each in parts.items())


def measures():
    rows = ([f"`{m.name}`", re.sub("[{}]", "", m.unit), m.help] for m in MEASURES.values())
    return table(["Name", "Unit", "Meaning"], rows)


def filled(text):
    makers = {"settings": settings, "parameters": parameters, "measures": measures}
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{makers[found[1]]()}\n<!-- end -->",
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
