"""Imports point down the list of rooms in docs/development.md, never up."""

from sparseproj.jobs._fingerprint import PACKAGE, imported_modules

FLOORS = [
    "cli _legacy",
    "plan",
    "audit explore",
    "report plots",
    "estimators experiments theory",
    "acquire datasets features _families",
    "learn projection quantize",
    "machine jobs",
    "errors moved plain",
]


def floor(path):
    room = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    return next(number for number, rooms in enumerate(FLOORS) if room in rooms.split())


def test_no_import_points_up():
    modules = [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]
    upward = [(a, b) for a in modules for b in imported_modules(a) if floor(b) < floor(a)]
    assert len(modules) > 90
    assert upward == []


def test_nothing_imports_the_adapters_for_released_names():
    modules = [path for path in PACKAGE.rglob("*.py") if "_legacy" not in path.parts]
    assert [path for path in imported_modules(*modules) if "_legacy" in path.parts] == []
