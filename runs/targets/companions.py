"""The files that a plugin needs: the modules beside it that it imports, and the data that it names.

They are found by reading its code, not by running it. So the answer does not depend on which
genomes are flown, and a run's copy of a plugin gives the same answer as the original.
"""

import ast
import glob
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path, PurePosixPath

# Text that is a file's name wherever it stands: such as "peak.txt", "*.csv" or "maps/*".
_FILE_NAME = re.compile(r"[^\n\0]{1,250}(\.[A-Za-z0-9]{1,10}|/\*+)")
# Calls whose plain words are paths too, such as "data".
_TAKES_PATHS = re.compile(
    r"(Pure|Posix)?Path|open|join(path)?|with_name|r?glob|listdir|scandir|(load|read).*|genfromtxt"
)
# What these calls name is the plugin's output, which must not count as part of it.
_WRITES = re.compile(r"(save|write|to_|dump).*|tofile|touch|mkdir|makedirs|unlink|FileHandler")
_WRITING_MODE = re.compile(r"[wax][bt+]*")
_NEVER_IMPORTED_FROM_BESIDE = {"flockopt", *sys.stdlib_module_names}


def companions(source: bytes, folder: Path) -> dict[str, Path]:
    """Where each is, by its path from the plugin's folder. Data may be in the current one too."""
    found: dict[str, Path] = {}
    paths: set[str] = set()
    unread = [source]
    while unread:
        code = _parsed(unread.pop())
        paths |= _paths_in(code)
        modules = [file for name in _imports_in(code) for file in _module_files(name, folder)]
        new = {file.relative_to(folder).as_posix(): file for file in modules}
        packages = {PurePosixPath(name).parent for name in [*found, *new] if name.endswith(".py")}
        new = files_named(paths, Path.cwd()) | files_named(paths, folder, packages) | new
        unread += [new[name].read_bytes() for name in new.keys() - found if name.endswith(".py")]
        found |= new
    return found


def files_named(
    patterns: Iterable[str], folder: Path, packages: Iterable[PurePosixPath] = ()
) -> dict[str, Path]:
    """Those under a folder that the patterns name, alone or one after another.

    A folder that is named counts whole, unless something in it is named too.
    """
    relative = [pattern for pattern in patterns if _stays_inside(pattern)]
    files: set[Path] = set()
    places = {folder, *(folder / package for package in packages)}
    unseen, named_folders = list(places), []
    while unseen:
        place = unseen.pop()
        for pattern in relative:
            for path in _matches(pattern, place):
                if path.is_file():
                    files.add(path)
                elif path.is_dir() and path not in places and not path.is_symlink():
                    places.add(path)
                    unseen.append(path)
                    named_folders.append(path)
    for named in named_folders:
        if not any(path != named and path.is_relative_to(named) for path in files | places):
            files.update(path for path in _matches("**", named) if path.is_file())
    return {file.relative_to(folder).as_posix(): file for file in files}


def _stays_inside(pattern: str) -> bool:
    parts = PurePosixPath(pattern).parts
    is_too_vague = not pattern.strip("*?./")
    return not (is_too_vague or pattern.startswith("/") or ".." in parts or "\0" in pattern)


def _matches(pattern: str, place: Path) -> list[Path]:
    """Unlike pathlib's, this glob leaves out hidden files."""
    names = {*glob.glob(pattern, root_dir=place, recursive=True)}  # noqa: PTH207
    names.update(glob.glob(glob.escape(pattern), root_dir=place))  # noqa: PTH207
    return [place / name for name in names if "__pycache__" not in name]


def _parsed(source: bytes) -> ast.Module:
    """Without what runs only as a script. An error in the code is reported when it is imported."""
    with suppress(SyntaxError, ValueError, RecursionError):
        code = ast.parse(source)
        code.body = [step for step in code.body if not _is_for_a_script(step)]
        return code
    return ast.Module([], [])


def _is_for_a_script(step: ast.stmt) -> bool:
    return isinstance(step, ast.If) and ast.unparse(step.test) == "__name__ == '__main__'"


def _imports_in(code: ast.Module) -> set[str]:
    """The first part of each name, also of those that are imported inside a function."""
    names = []
    for node in ast.walk(code):
        match node:
            case ast.Import():
                names += [alias.name for alias in node.names]
            case ast.ImportFrom(module=str(name), level=0):
                names.append(name)
            case ast.Call(args=[ast.Constant(str(name)), *_]) if _called(node) == "import_module":
                names.append(name)
    return {name.partition(".")[0] for name in names if name[:1] != "."}


def _module_files(name: str, folder: Path) -> list[Path]:
    spec = PathFinder.find_spec(name, [str(folder)])
    if spec is None or name in _NEVER_IMPORTED_FROM_BESIDE:
        return []
    if spec.submodule_search_locations is None:
        return [folder / Path(str(spec.origin)).name]
    installed = PathFinder.find_spec(name)
    if spec.origin is None and installed and installed.origin:  # A mere folder comes last.
        return []
    endings = (".py", *EXTENSION_SUFFIXES)
    return [path for path in _matches("**", folder / name) if path.name.endswith(endings)]


def _paths_in(code: ast.Module) -> set[str]:
    """As patterns, in which a star stands for each gap of an f-string."""
    paths = {text for text in _texts(code) if _FILE_NAME.fullmatch(text)}
    for node in ast.walk(code):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
            paths.update(_texts_among([node.left, node.right]))
        elif isinstance(node, ast.Call) and _TAKES_PATHS.fullmatch(_called(node)):
            paths.update(_texts_among(node.args[:1] if _called(node) == "open" else node.args))
    return paths - _outputs_in(code)


def _outputs_in(code: ast.Module) -> set[str]:
    """The files that it writes, by name or through a variable."""
    assigned = {
        ast.unparse(node.targets[0]): node.value
        for node in ast.walk(code)
        if isinstance(node, ast.Assign)
    }
    outputs = set()
    for call in ast.walk(code):
        if isinstance(call, ast.Call) and _writes(call):
            owner = [call.func.value] if isinstance(call.func, ast.Attribute) else []
            for place in (*owner, *call.args[:1]):
                texts = list(_texts(assigned.get(ast.unparse(place), place)))
                outputs.update(texts[-1:])  # The folders on its way may hold inputs too.
    return outputs


def _writes(call: ast.Call) -> bool:
    arguments = _texts_among([*call.args, *(each.value for each in call.keywords)])
    if _called(call) in ("open", "File"):
        return any(map(_WRITING_MODE.fullmatch, arguments))
    return bool(_WRITES.fullmatch(_called(call)))


def _called(call: ast.Call) -> str:
    return ast.unparse(call.func).rpartition(".")[2]


def _texts_among(nodes: Iterable[ast.AST]) -> list[str]:
    plain = [node for node in nodes if isinstance(node, ast.Constant | ast.JoinedStr)]
    return [text for node in plain for text in _texts(node)]


def _texts(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Constant(str(text)):
            yield text
        case ast.JoinedStr(parts):
            yield "".join(str(p.value) if isinstance(p, ast.Constant) else "*" for p in parts)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _texts(child)
