"""The mutants of a source file, made in memory with cosmic-ray's operators and one more that scales floats.

Mutants that would only inflate or muddy the score are left out:

- arithmetic replaced by a bitwise operator, a shift, a modulo or a floor division, which any test kills;
- the `&` or `|` of two masks replaced by anything but the other;
- `is` or `is not` in place of a comparison of values;
- any change within a type annotation, or to the arguments of a `dataclass` decorator;
- those that do not compile, and those that repeat another.
"""

import ast
import difflib
from collections.abc import Iterator
from dataclasses import dataclass

from cosmic_ray.ast import ast_nodes, get_ast, is_number
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.operators.provider import OperatorProvider

ARITHMETIC = {"Add", "Sub", "Mul", "Div", "Pow"}
MASKING = {"BitAnd", "BitOr"}
IDENTITY = {"Is", "IsNot"}


@dataclass(frozen=True)
class Mutant:
    """The whole mutated file, and the number and the new text of the line that was changed."""

    source: str
    line: int
    change: str


class ScaleFloat(Operator):
    """Moves a float by a tenth of itself. cosmic-ray only adds or subtracts 1, which is coarse beside 0.03."""

    FACTORS = (0.9, 1.1)

    def mutation_positions(self, node):
        if is_number(node) and isinstance(ast.literal_eval(node.value), float):
            for _ in self.FACTORS:
                yield node.start_pos, node.end_pos

    def mutate(self, node, index):
        scaled = ast.literal_eval(node.value) * self.FACTORS[index]
        node.value = repr(float(f"{scaled:.6g}"))
        return node

    @classmethod
    def examples(cls):
        return ()


def mutants_of(source: str, only: list[str] | None) -> list[Mutant]:
    """Those of the whole file, or of the definitions that `only` names, in the order of their lines."""
    lines = source.splitlines(keepends=True)
    module = ast.parse(source)
    wanted = _lines_defining(module, only) if only else set(range(1, len(lines) + 1))
    operators = _operators()
    found = []
    # Each mutant costs a parse, so one statement is mutated at a time and put back in its place.
    for span in map(_span, module.body):
        if wanted.isdisjoint(span):
            continue
        before = "".join(lines[: span.start - 1])
        statement = "".join(lines[span.start - 1 : span.stop - 1])
        after = "".join(lines[span.stop - 1 :])
        own_lines = {line - span.start + 1 for line in wanted}
        for line, mutated in _mutations(statement, own_lines, operators):
            found.append(Mutant(before + mutated + after, span.start + line - 1, _change(statement, mutated)))
    return sorted(found, key=lambda mutant: mutant.line)


def _operators() -> list[Operator]:
    """Without those that must be told which variables to change."""
    provider = OperatorProvider()
    chosen = [provider[name]() for name in provider if _is_telling(name) and not provider[name].arguments()]
    return [*chosen, ScaleFloat()]


def _is_telling(operator_name: str) -> bool:
    """cosmic-ray names a replacement after what it takes out and what it puts in: `ReplaceBinaryOperator_Add_Sub`."""
    family, *signs = operator_name.split("_")
    if family == "ReplaceBinaryOperator":
        old, new = signs
        return new in (MASKING if old in MASKING else ARITHMETIC)
    if family == "ReplaceComparisonOperator":
        old, new = signs
        return (old in IDENTITY) == (new in IDENTITY)
    return True


def _mutations(statement: str, lines: set[int], operators: list[Operator]) -> Iterator[tuple[int, str]]:
    """Each distinct mutation on these lines of a statement: its line, and the statement as it then reads."""
    nodes = list(ast_nodes(get_ast(statement)))
    seen = {_behaviour(statement)}
    for operator in operators:
        starts = [start for node in nodes for start, _ in operator.mutation_positions(node)]
        for occurrence, (line, _) in enumerate(starts):
            if line not in lines:
                continue
            mutated = mutate_code(statement, operator, occurrence)
            try:
                behaviour = _behaviour(mutated)
            except SyntaxError:
                continue
            if behaviour not in seen:
                seen.add(behaviour)
                yield line, mutated


def _behaviour(code: str) -> str:
    """The syntax tree as text, without its annotations and the arguments of `dataclass`."""
    tree = ast.parse(code)
    for node in ast.walk(tree):
        if isinstance(node, ast.arg | ast.AnnAssign):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            node.returns = None
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "dataclass":
            node.keywords = []
    return ast.dump(tree)


def _change(original: str, mutated: str) -> str:
    differences = list(difflib.unified_diff(original.splitlines(), mutated.splitlines(), n=0))[2:]
    added = [line[1:].strip() for line in differences if line.startswith("+")]
    removed = [line[1:].strip() for line in differences if line.startswith("-")]
    return added[0] if added else f"(without {removed[0]})"


def _span(statement: ast.stmt) -> range:
    """The numbers of its lines, with those of its decorators."""
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    return range(first, statement.end_lineno + 1)


def _lines_defining(module: ast.Module, names: list[str]) -> set[int]:
    spans = dict(_definitions(module))
    unknown = [name for name in names if name not in spans]
    if unknown:
        raise LookupError(f"the file does not define {', '.join(unknown)}")
    return {line for name in names for line in spans[name]}


def _definitions(scope: ast.Module | ast.ClassDef, prefix: str = "") -> Iterator[tuple[str, range]]:
    for statement in scope.body:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield prefix + statement.name, _span(statement)
        if isinstance(statement, ast.ClassDef):
            yield from _definitions(statement, f"{prefix}{statement.name}.")
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    yield prefix + node.id, _span(statement)
