"""Write Cython's .pxd declarations from the type annotations of the compiled modules.

The annotations are the one source of types: mypy checks them and the build turns them into C.
setup.py runs this file on its own, so it imports nothing from the package.

- `int`, `float`, `bool`, the buffers of `buffers.py` and compiled classes become C types.
- An attribute is declared by `self.name: Type = ...`. Only compiled code can assign it.
- Locals are inferred. Annotate one whose first value is a Python object, such as a list's item.
- Module constants annotated `int` or `float`, own or from a plain module, become C variables.
- Compiled modules call each other's classes and functions in C. Names with a leading underscore
  are hidden from Python. Decorated functions and classes stay ordinary Python.

What would compile to something else than it means when interpreted raises `RuleError`.
"""

import ast
import builtins
import re
from collections.abc import Iterator
from pathlib import Path

MARK = "# rowcuts: compiled"
_SCALARS = {"int": "Py_ssize_t", "float": "double", "bool": "bint"}
_BUFFERS = {
    "Floats": "double[::1]",
    "Ints": "int[::1]",
    "Longs": "long long[::1]",
    "Flags": "unsigned char[::1]",
    "Bytes": "const unsigned char[::1]",
    "FloatTable": "double[:, ::1]",
    "IntTable": "int[:, ::1]",
}


class RuleError(Exception):
    """A compiled module breaks a rule. The message has its file and line."""


def compiled_modules(package: Path) -> dict[str, Path]:
    """Find the marked modules below a package folder, by dotted name."""
    return {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in sorted(package.rglob("*.py"))
        if path.read_text(encoding="utf-8").startswith(MARK)
    }


def stage(modules: dict[str, Path], folder: Path) -> None:
    """Copy the modules into a folder, each beside its declarations and its unchanged source."""
    texts = {name: path.read_text(encoding="utf-8") for name, path in modules.items()}
    trees = {k: ast.parse(text) for k, text in texts.items()}
    for name, text in texts.items():
        target = folder.joinpath(*name.split("."))
        target.parent.mkdir(parents=True, exist_ok=True)
        for package in target.relative_to(folder).parents[:-1]:
            _update(folder / package / "__init__.py", "")
        _update(target.with_suffix(".source"), text)
        module = _Module(name, modules[name], trees)
        _update(target.with_suffix(".pxd"), "\n".join(module.declarations()) + "\n")
        _update(target.with_suffix(".py"), module.without_c_imports(text))


def _update(path: Path, text: str) -> None:
    """Write a file unless it has that text, so that a rebuild skips what has not changed."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")


def _classes(tree: ast.Module) -> dict[str, ast.ClassDef]:
    return {n.name: n for n in tree.body if isinstance(n, ast.ClassDef) and not n.decorator_list}


def _functions(tree: ast.Module) -> set[str]:
    return {n.name for n in tree.body if isinstance(n, ast.FunctionDef) and not n.decorator_list}


def _constants(tree: ast.Module) -> dict[str, str]:
    annotated = [node for node in tree.body if isinstance(node, ast.AnnAssign)]
    types = {ast.unparse(node.target): ast.unparse(node.annotation) for node in annotated}
    return {name: _SCALARS[kind] for name, kind in types.items() if kind in ("int", "float")}


def _attributes(node: ast.ClassDef) -> dict[str, ast.AnnAssign]:
    return {
        item.target.attr: item
        for item in ast.walk(node)
        if isinstance(item, ast.AnnAssign) and isinstance(item.target, ast.Attribute)
    }


class _Module:
    def __init__(self, name: str, path: Path, trees: dict[str, ast.Module]) -> None:
        self._path, self._trees, self._tree = path, trees, trees[name]
        self._root = path.parents[name.count(".")]
        self._all_classes = {k: v for tree in trees.values() for k, v in _classes(tree).items()}
        self._types = _SCALARS | _BUFFERS | {own: own for own in _classes(self._tree)}
        self._imports = [n for n in self._tree.body if isinstance(n, ast.ImportFrom) and n.module]
        self._defined = set(dir(builtins))
        for node in ast.walk(self._tree):
            if isinstance(node, ast.alias | ast.ClassDef):
                self._defined.add(getattr(node, "asname", None) or node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                self._defined.add(node.id)

    def declarations(self) -> Iterator[str]:
        """Yield the lines of the .pxd file."""
        self._check_indices()
        yield "cimport cython"
        constants = _constants(self._tree)
        for source in self._imports:
            names = [alias.name for alias in source.names]
            plain = self._root.joinpath(*str(source.module).split(".")).with_suffix(".py")
            if source.module in self._trees:
                yield from self._of_import(source, self._trees[source.module])
            elif plain.exists():
                known = _constants(ast.parse(plain.read_text(encoding="utf-8")))
                constants |= {name: known[name] for name in names if name in known}
        yield from (f"cdef {kind} {constant}" for constant, kind in constants.items())
        for node in self._tree.body:
            if isinstance(node, ast.FunctionDef):
                yield from self._of_function(node, "")
            elif isinstance(node, ast.ClassDef) and not node.decorator_list:
                yield from self._of_class(node)

    def without_c_imports(self, text: str) -> str:
        """Take the shared functions out of the imports, as Cython refuses to import them twice."""
        lines = text.split("\n")
        for node in self._imports:
            shared = _functions(self._trees[node.module]) if node.module in self._trees else ()
            rest = [alias for alias in node.names if alias.name not in shared]
            if len(rest) < len(node.names):
                statement = ast.unparse(ast.ImportFrom(node.module, rest, 0)) if rest else ""
                first, end = node.lineno - 1, node.end_lineno or node.lineno
                lines[first:end] = [statement] + [""] * (end - first - 1)
        return "\n".join(lines)

    def _broken(self, node: ast.stmt | ast.expr | ast.arg, rule: str) -> RuleError:
        return RuleError(f"{self._path}:{node.lineno}: {rule}")

    def _check_indices(self) -> None:
        for node in ast.walk(self._tree):
            if isinstance(node, ast.Subscript):
                for index in getattr(node.slice, "elts", [node.slice]):
                    if re.fullmatch(r"-\d+", ast.unparse(index)):
                        raise self._broken(node, "a negative index does not wrap when compiled")

    def _of_import(self, node: ast.ImportFrom, home: ast.Module) -> Iterator[str]:
        for alias in node.names:
            if alias.name in _constants(home):
                raise self._broken(node, f"{alias.name} is a C variable; move it to a plain module")
            if alias.name in _classes(home) or alias.name in _functions(home):
                if alias.asname:
                    raise self._broken(node, f"import {alias.name} under its own name")
                self._types[alias.name] = alias.name
                yield f"from {node.module} cimport {alias.name}"

    def _type(self, annotation: ast.expr | None, owner: ast.stmt | ast.arg) -> str:
        if annotation is None:
            raise self._broken(owner, "a type annotation is missing")
        text = ast.unparse(annotation).strip("'")
        if text in self._types:
            return self._types[text]
        parts = ast.walk(ast.parse(text))
        for name in (part.id for part in parts if isinstance(part, ast.Name)):
            if name not in self._defined:
                raise self._broken(owner, f"the type {name} is unknown")
        if not _BUFFERS.keys().isdisjoint(text.split(" | ")) or text.startswith("np.float"):
            raise self._broken(owner, f"{text} looks like a C type, but would be a Python object")
        return "list" if text.startswith("list[") and text.endswith("]") else "object"

    def _of_class(self, node: ast.ClassDef) -> Iterator[str]:
        self._check_attributes(node)
        bases = {ast.unparse(base) for each in self._all_classes.values() for base in each.bases}
        if node.name not in bases and not node.bases:
            yield "@cython.final"
        parents = "".join(f"({ast.unparse(base)})" for base in node.bases)
        yield f"cdef class {node.name}{parents}:"
        for name, declared in _attributes(node).items():
            access = "" if name.startswith("_") else "readonly "
            yield f"    cdef {access}{self._type(declared.annotation, declared)} {name}"
        for item in node.body:
            if isinstance(item, ast.FunctionDef):
                yield from self._of_function(item, "    ")

    def _check_attributes(self, node: ast.ClassDef) -> None:
        declared, line = set(_attributes(node)), node
        while line.bases and (base := self._all_classes.get(ast.unparse(line.bases[0]))):
            declared, line = declared | set(_attributes(base)), base
        for item in ast.walk(node):
            if not (isinstance(item, ast.Attribute) and isinstance(item.ctx, ast.Store)):
                continue
            if ast.unparse(item.value) == "self" and item.attr not in declared:
                raise self._broken(item, f"self.{item.attr} is never declared with a type")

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
            item.target.id: self._type(item.annotation, item)
            for item in ast.walk(node)
            if isinstance(item, ast.AnnAssign) and isinstance(item.target, ast.Name)
        }
        if typed_locals:
            pairs = ", ".join(f"{name}='{kind}'" for name, kind in typed_locals.items())
            yield f"{indent}@cython.locals({pairs})"
        required = len(node.args.args) - len(node.args.defaults)
        arguments = ", ".join(
            "self"
            if each.arg == "self"
            else f"{self._type(each.annotation, each)} {each.arg}{'=*' * (place >= required)}"
            for place, each in enumerate(node.args.args)
        )
        # Returning None as an object is cheaper than void, after which Cython must ask for errors.
        keyword = "cdef" if node.name.startswith("_") else "cpdef"
        yield f"{indent}{keyword} {self._type(node.returns, node)} {node.name}({arguments})"
