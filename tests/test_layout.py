"""The tests are laid out as the package is, and share code only through `support`."""

import ast
from importlib.util import resolve_name

from support import ROOT

TESTS = ROOT / "tests"
PACKAGE = ROOT / "runtime" / "vialibera"


def folders_with_code(parent):
    return {path.relative_to(parent).parts[0] for path in parent.glob("*/**/*.py")}


def imported_names(file):
    package = ".".join(file.parent.relative_to(TESTS).parts)
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imports_within_the_tests():
    for file in sorted(TESTS.rglob("*.py")):
        for name in imported_names(file):
            imported = TESTS.joinpath(*name.removeprefix("tests.").split(".")).with_suffix(".py")
            if imported.is_file():
                yield file.relative_to(TESTS), imported.relative_to(TESTS)


def test_the_folders_of_tests_mirror_the_packages():
    assert folders_with_code(TESTS) - {"support", "deploy", "tools"} == folders_with_code(PACKAGE)


def test_no_test_module_is_imported():
    assert [
        f"{file} imports {imported}"
        for file, imported in imports_within_the_tests()
        if imported.name.startswith(("test_", "conftest"))
    ] == []


def test_a_helper_that_several_folders_use_is_in_support():
    assert [
        f"{file} imports {imported}"
        for file, imported in imports_within_the_tests()
        if imported.parts[0] not in ("support", file.parts[0])
    ] == []
