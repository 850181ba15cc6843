"""`pytest --board PORT`: the `board` fixture, once for each board named (docs/rigs.md).

pytest loads this in every run, so it imports the rest of beatwarp only when a test wants a board.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .rig import Rig, RigBoard


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("beatwarp")
    group.addoption(
        "--board",
        action="append",
        default=[],
        dest="beatwarp_boards",
        metavar="PORT",
        help="a port, a URL, virtual or emulator to run the tests that use `board` on; repeatable",
    )
    group.addoption(
        "--board-kernels",
        metavar="SET",
        help="thumb, viper, portable or ulab, in place of each board's fastest",
    )
    group.addoption(
        "--board-firmware", type=Path, metavar="FILE", help="the image that `emulator` boots"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "xdist_group(name): tests to keep on one xdist worker")


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "beatwarp_board_name" not in metafunc.fixturenames:
        return
    # With --dist loadgroup, a board's tests go to one worker, which then never waits for it.
    names = dict.fromkeys(metafunc.config.getoption("beatwarp_boards"))
    cases = [
        pytest.param(name, id=name, marks=pytest.mark.xdist_group(f"board{number}"))
        for number, name in enumerate(names)
    ]
    absent = pytest.param("", id="none", marks=pytest.mark.skip("no board: name one with --board"))
    metafunc.parametrize("beatwarp_board_name", cases or [absent])


@pytest.fixture(scope="session")
def _beatwarp_rig(pytestconfig: pytest.Config) -> Iterator["Rig"]:
    from .rig import Rig

    with Rig(pytestconfig.option.board_kernels, pytestconfig.option.board_firmware) as rig:
        yield rig


@pytest.fixture
def board(beatwarp_board_name: str, _beatwarp_rig: "Rig") -> Iterator["RigBoard"]:
    """A board that is this test's alone. Its `check` methods hold it equal to the reference."""
    with _beatwarp_rig.borrow(beatwarp_board_name) as borrowed:
        yield borrowed
