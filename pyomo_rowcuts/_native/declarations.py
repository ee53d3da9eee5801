"""Write Cython's .pxd declarations from the type annotations of the compiled modules.

The annotations are the one source of types: mypy checks them and the build turns them into C.
This file is run by setup.py on its own, so it imports nothing from the package.

- `int`, `float`, `bool`, the buffers of `buffers.py` and compiled classes become C types.
- An attribute is declared by `self.name: Type = ...` in `__init__`. Python code outside the
  compiled modules can read it but not assign it.
- Locals are inferred. Annotate one where its first value is a Python object.
- Module constants annotated `int` or `float`, own or imported from a plain module, become C
  variables. Python cannot import them from a compiled module.
- Functions and methods with a leading underscore are visible to compiled code only. Decorated
  ones, and decorated classes, stay ordinary Python.
- Compiled modules share classes, not functions.

A module marked `untyped` works on Python objects. It is compiled as it stands, under no such rules.
"""

import ast
from collections.abc import Iterator
from pathlib import Path

MARK = "# rowcuts: compiled"
UNTYPED_MARK = MARK + ", untyped"
_PYTHON_SEMANTICS = "# cython: wraparound=True, boundscheck=True, infer_types=False"
C_TYPES = {
    "int": "Py_ssize_t",
    "float": "double",
    "bool": "bint",
    "Floats": "double[::1]",
    "Ints": "int[::1]",
    "Longs": "long long[::1]",
    "Flags": "unsigned char[::1]",
    "Bytes": "const unsigned char[::1]",
}


def compiled_modules(package: Path) -> dict[str, Path]:
    """The marked modules below a package folder, by dotted name."""
    return {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in sorted(package.rglob("*.py"))
        if path.read_text(encoding="utf-8").startswith(MARK)
    }


def stage(modules: dict[str, Path], folder: Path) -> None:
    """Copy the modules into a folder, each beside its declarations."""
    texts = {name: path.read_text(encoding="utf-8") for name, path in modules.items()}
    trees = {
        k: _parse(path) for k, path in modules.items() if not texts[k].startswith(UNTYPED_MARK)
    }
    classes = {name: {node.name for node in _classes(tree)} for name, tree in trees.items()}
    bases = {ast.unparse(b) for tree in trees.values() for c in _classes(tree) for b in c.bases}
    for name, text in texts.items():
        target = folder.joinpath(*name.split("."))
        target.parent.mkdir(parents=True, exist_ok=True)
        for package in target.relative_to(folder).parents[:-1]:
            _update(folder / package / "__init__.py", "")
        _update(target.with_suffix(".py"), text.replace(UNTYPED_MARK, _PYTHON_SEMANTICS, 1))
        if name in trees:
            lines = _Declarations(classes, bases).of_module(name, trees[name])
            _update(target.with_suffix(".pxd"), "\n".join(lines) + "\n")


def _parse(path: Path) -> ast.Module:
    return ast.parse(path.read_text(encoding="utf-8"), str(path))


def _update(path: Path, text: str) -> None:
    """Unchanged files keep their time, so that a rebuild skips them."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


def _classes(tree: ast.Module) -> list[ast.ClassDef]:
    return [n for n in tree.body if isinstance(n, ast.ClassDef) and not n.decorator_list]


def _constants(tree: ast.Module) -> dict[str, str]:
    annotated = [node for node in tree.body if isinstance(node, ast.AnnAssign)]
    types = {ast.unparse(node.target): ast.unparse(node.annotation) for node in annotated}
    return {name: C_TYPES[kind] for name, kind in types.items() if kind in ("int", "float")}


class _Declarations:
    def __init__(self, classes: dict[str, set[str]], bases: set[str]) -> None:
        self.classes = classes
        self.bases = bases
        self.types = dict(C_TYPES)

    def of_module(self, name: str, tree: ast.Module) -> Iterator[str]:
        yield "cimport cython"
        self.types |= {own: own for own in self.classes[name]}
        constants = _constants(tree)
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module:
                names = [alias.name for alias in node.names]
                plain = Path(*node.module.split(".")).with_suffix(".py")
                if node.module in self.classes:
                    for shared in sorted(self.classes[node.module].intersection(names)):
                        self.types[shared] = shared
                        yield f"from {node.module} cimport {shared}"
                elif plain.exists():
                    constants |= {k: v for k, v in _constants(_parse(plain)).items() if k in names}
        yield from (f"cdef {kind} {constant}" for constant, kind in constants.items())
        for node in tree.body:
            if isinstance(node, ast.FunctionDef):
                yield from self._of_function(node, "")
            elif isinstance(node, ast.ClassDef) and not node.decorator_list:
                yield from self._of_class(node)

    def _type(self, annotation: ast.expr | None) -> str:
        name = ast.unparse(annotation).strip("'") if annotation else ""
        return self.types.get(name, "object")

    def _of_class(self, node: ast.ClassDef) -> Iterator[str]:
        if node.name not in self.bases and not node.bases:
            yield "@cython.final"
        parents = "".join(f"({ast.unparse(base)})" for base in node.bases)
        yield f"cdef class {node.name}{parents}:"
        for item in ast.walk(node):
            if isinstance(item, ast.AnnAssign) and isinstance(item.target, ast.Attribute):
                access = "" if item.target.attr.startswith("_") else "readonly "
                yield f"    cdef {access}{self._type(item.annotation)} {item.target.attr}"
        for item in node.body:
            if isinstance(item, ast.FunctionDef):
                yield from self._of_function(item, "    ")

    def _of_function(self, node: ast.FunctionDef, indent: str) -> Iterator[str]:
        if node.decorator_list or node.name.startswith("__"):
            return
        # Cython's own inference gives up on a float that is later combined with abs().
        typed_locals = {
            item.targets[0].id: "double"
            for item in ast.walk(node)
            if isinstance(item, ast.Assign) and isinstance(item.targets[0], ast.Name)
            if isinstance(item.value, ast.Constant) and isinstance(item.value.value, float)
        }
        typed_locals |= {
            item.target.id: self._type(item.annotation)
            for item in ast.walk(node)
            if isinstance(item, ast.AnnAssign) and isinstance(item.target, ast.Name)
        }
        if typed_locals:
            pairs = ", ".join(f"{name}='{kind}'" for name, kind in typed_locals.items())
            yield f"{indent}@cython.locals({pairs})"
        required = len(node.args.args) - len(node.args.defaults)
        arguments = ", ".join(
            "self"
            if argument.arg == "self"
            else f"{self._type(argument.annotation)} {argument.arg}{'=*' * (place >= required)}"
            for place, argument in enumerate(node.args.args)
        )
        # Returning None as an object is cheaper than void, after which Cython must ask for errors.
        result = self._type(node.returns)
        keyword = "cdef" if node.name.startswith("_") else "cpdef"
        yield f"{indent}{keyword} {result} {node.name}({arguments})"
