"""Compile the modules marked `# rowcuts: compiled`: all of them, or none."""

import os
import runpy
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

declarations = runpy.run_path("declarations.py")
MODULES = declarations["compiled_modules"](Path("pyomo_rowcuts"))
STAGE = Path("build/cython")
# One copy of Cython's memoryview support instead of one per module: a third of the build time.
RUNTIME = "pyomo_rowcuts.numerics.runtime"
CHECKS_BOUNDS = bool(os.environ.get("ROWCUTS_BOUNDSCHECK"))
GCC_FLAGS = [
    # Most of the C is Cython's glue, on which -O2 spends its time. The loops gain little from it.
    "-O0" if CHECKS_BOUNDS else "-O1",
    "-g0",
    # Code that runs once, at import, and shortcuts for Python calls, which no hot loop makes.
    '-DCYTHON_SMALL_CODE=__attribute__((optimize("O0")))',
    "-DCYTHON_UNPACK_METHODS=0",
    # Fused multiply-add would make compiled and interpreted runs round differently.
    "-ffp-contract=off",
]
FLAGS = [] if sys.platform == "win32" else GCC_FLAGS
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "cpow": True,
    "boundscheck": CHECKS_BOUNDS,
    "wraparound": False,
    "initializedcheck": False,
    "auto_pickle": False,
    "emit_code_comments": False,
}


def staged(name, suffix):
    return STAGE.joinpath(*name.split(".")).with_suffix(suffix).as_posix()


class BuildAllOrNothing(build_ext):
    """Compiled modules call each other in C, so a part of them would not import."""

    def run(self):
        from Cython.Build import cythonize

        declarations["stage"](MODULES, STAGE)
        sources = [Extension(name, [staged(name, ".py")]) for name in MODULES]
        cythonize(
            [*sources, Extension(RUNTIME, [staged(RUNTIME, ".c")])],
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,  # It needs fork.
            include_path=[str(STAGE)],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
        )
        for extension in self.extensions:
            extension.sources = [staged(extension.name, ".c")]
        self.parallel = self.parallel or os.cpu_count()
        try:
            super().run()
        except (BaseError, CCompilerError) as error:
            self.warn(f"pyomo-rowcuts will run interpreted, which is much slower: {error}")
            for extension in self.extensions:
                for folder in (self.build_lib, "."):
                    Path(folder, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
            self.extensions = []


setup(
    ext_modules=[Extension(name, [], extra_compile_args=FLAGS) for name in [*MODULES, RUNTIME]],
    cmdclass={"build_ext": BuildAllOrNothing},
)
