"""The places where the arithmetic of a source file can be changed a little, and the changes.

An operator becomes its opposite. An ordering is reversed or has its boundary moved. A whole number
gains one and a float is doubled. `min` and `max` swap, and a minus sign is dropped. Messages,
reprs, plots and annotations hold no sites. Tolerances, starting values and limits do.
"""

import ast
import random
from dataclasses import dataclass

FOLDERS = ("models", "transforms")
PLOTS = "models/display.py"
MESSAGES = {"Note", "Message"}
SHOWING = {"__repr__", "__str__", "_repr_html_", "plot"}
OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
PAIRS = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("nanmin", "nanmax")]
EXTREMES = dict(PAIRS) | {high: low for low, high in PAIRS}


@dataclass(frozen=True)
class Mutant:
    path: str
    line: int
    before: str
    after: str
    source: str

    def __str__(self):
        return f"{self.path}:{self.line}  {self.before[:70]}  ->  {self.after[:70]}"


def sites(node):
    """Each site under a node, as the node and, in a chain of comparisons, the position."""
    if _is_text(node):
        return
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in OPERATORS:
            yield node, 0
        case ast.Compare(ops=ops):
            yield from ((node, at) for at, op in enumerate(ops) if type(op) in OPERATORS)
        case ast.Constant(value=value) if type(value) in (int, float):
            yield node, 0
        case ast.UnaryOp(op=ast.USub()):
            yield node, 0
        case ast.Call(func=function) if _name(function) in EXTREMES:
            yield node, 0
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from sites(child)


def all_sites(root):
    """Every site of the two folders, as its file and its rank there."""
    files = sorted(file for folder in FOLDERS for file in (root / folder).rglob("*.py"))
    return [
        (path, rank)
        for file in files
        if (path := file.relative_to(root).as_posix()) != PLOTS
        for rank, _ in enumerate(sites(ast.parse(file.read_text())))
    ]


def draw(root, count, seed):
    """Mutants at `count` different sites, every site being as likely as any other."""
    rng = random.Random(seed)
    return [mutate(root, *site, rng) for site in rng.sample(all_sites(root), count)]


def mutate(root, path, rank, rng):
    tree = ast.parse((root / path).read_text())
    node, at = list(sites(tree))[rank]
    before = ast.unparse(node)
    match node:
        case ast.BinOp() | ast.AugAssign():
            node.op = rng.choice(OPERATORS[type(node.op)])()
        case ast.Compare():
            node.ops[at] = rng.choice(OPERATORS[type(node.ops[at])])()
        case ast.Constant(value=value):
            node.value = 2 * value if isinstance(value, float) and value else value + 1
        case ast.UnaryOp():
            node.op = ast.UAdd()
        case ast.Call(func=ast.Name() as function):
            function.id = EXTREMES[function.id]
        case ast.Call(func=function):
            function.attr = EXTREMES[function.attr]
    return Mutant(path, node.lineno, before, ast.unparse(node), ast.unparse(tree))


def _name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _is_text(node):
    return (
        isinstance(node, ast.Raise | ast.JoinedStr)
        or (isinstance(node, ast.FunctionDef) and node.name in SHOWING)
        or (isinstance(node, ast.Call) and _name(node.func) in MESSAGES)
    )
