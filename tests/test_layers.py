"""Imports run one way, in the order that the map of the code gives."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parent.parent


def imports_by_module():
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in ROOT.glob("tracesim/**/*.py")
    }

    def imported(file):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module in files:
                for name in (f"{node.module}.{alias.name}" for alias in node.names):
                    yield name if name in files else node.module

    imports = {module: set(imported(file)) for module, file in files.items()}
    imports["tracesim.results"].remove("tracesim.report.notebook")  # the exception on the map
    return imports


def test_no_modules_import_each_other():
    imports = imports_by_module()
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_each_place_imports_only_from_those_above_it_on_the_map():
    table = (ROOT / "docs/code.md").read_text(encoding="utf-8").split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
    order = [*re.findall(r"`(\w+)", first_cells), "__main__"]
    imports = imports_by_module()
    del imports["tracesim"]
    for module, used in imports.items():
        for other in used:
            assert order.index(other.split(".")[1]) <= order.index(module.split(".")[1]), module


def test_reports_read_no_private_field_of_a_result():
    private = re.compile(r"(?<!\bself)\._(?!_|replace|asdict|fields)\w+")
    files = ROOT.glob("tracesim/report/**/*.py")
    assert [one for file in files for one in private.findall(file.read_text("utf-8"))] == []


def test_no_two_classes_share_a_name():
    source = "".join(file.read_text("utf-8") for file in ROOT.glob("tracesim/**/*.py"))
    names = Counter(re.findall(r"(?m)^class ([A-Z]\w*)", source))
    assert [name for name, count in names.items() if count > 1] == []
