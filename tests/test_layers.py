import ast
from pathlib import Path

import qaa_opt

# Anything else at the top of the package lies below all of these.
LAYERS = "problems theory subspace circuits learn hardware searching report cli".split()  # noqa: SIM905


def layer(name):
    return LAYERS.index(name) if name in LAYERS else -1


def test_imports_point_one_way():
    root, upward = Path(qaa_opt.__file__).parent, []
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        own = layer(path.relative_to(root).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("qaa_opt"):
                names = [f"{node.module}.{alias.name}" for alias in node.names]
                upward += [(path.name, name) for name in names if layer(name.split(".")[1]) > own]
    assert upward == []
