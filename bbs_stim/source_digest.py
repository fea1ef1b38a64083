"""A digest of a module's source, with all that it imports from its own package."""

import ast
import hashlib
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_LOADED = time.time()


def source_digest(module: str) -> str | None:
    """A digest of an imported module and its package's modules that it imports, however indirectly.

    None if the files cannot vouch for the code that is running: they cannot be read, or they
    have been edited or upgraded since this process loaded the package.
    """
    package = module.partition(".")[0]
    origin = getattr(sys.modules.get(package), "__file__", None)
    if origin is None:
        return None
    root = Path(origin).parents[1 if Path(origin).stem == "__init__" else 0]
    digests: dict[str, str] = {}
    waiting = [module]
    try:
        while waiting:
            name = waiting.pop()
            if name in digests or name.partition(".")[0] != package:
                continue
            if path := _file_of(name, root):
                digests[name], imports = _read(name, path)
                status = path.stat()
                if any(_LOADED < at <= time.time() for at in (status.st_mtime, status.st_ctime)):
                    return None
                waiting += imports
            elif name in sys.modules:
                return None
    except (OSError, SyntaxError, ValueError):
        return None
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


@cache
def _file_of(module: str, root: Path) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)


@cache
def _read(module: str, path: Path) -> tuple[str, list[str]]:
    """A file's digest, and the full names of all that it imports, modules or not."""
    source = path.read_bytes()
    parents = module.split(".")[: None if path.stem == "__init__" else -1]
    return hashlib.sha256(source).hexdigest(), list(_imports(ast.parse(source), parents))


def _imports(node: ast.AST, parents: list[str]) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        start = parents[: len(parents) + 1 - node.level] if node.level else []
        origin = ".".join([*start, node.module] if node.module else start)
        yield origin
        yield from (f"{origin}.{alias.name}" for alias in node.names if alias.name != "*")
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child, parents)
