"""The link to real MicroPython on the emulated Pico, whatever the board is doing."""

import itertools
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from link_rig import Garble, after, cable, cut, make_job

from beatwarp import protocol
from beatwarp_host.attach import attach
from beatwarp_host.bundle import compiled_firmware
from beatwarp_host.cli import main
from beatwarp_host.compare import compare
from beatwarp_host.emulator import start_emulator
from beatwarp_host.errors import LinkError
from beatwarp_host.link import Link
from beatwarp_host.ports import open_port
from beatwarp_host.repl import enter_raw_repl
from beatwarp_host.targets import open_board

BOOT = b"with open('boots', 'a') as log: log.write('x')\n"
BUSY_MAIN = b"while True:\n print('busy!')\n for i in range(500): pass\n"


@pytest.fixture(scope="module")
def pico(pico_image):
    """One board for the tests that do not mind what it was doing before."""
    with start_emulator(pico_image) as emulator:
        yield emulator.url


@pytest.fixture(scope="module")
def pulse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pulse")
    assert main(["simulate", "--kind", "ppg", "--seconds", "6", "--out", str(folder)]) == 0
    return str(folder / "simulated_ppg.csv")


def read_until(port, ending):
    port.timeout = 30
    text = port.read_until(ending)
    assert text.endswith(ending)
    return text


def evaluate(url, expression):
    with open_port(url) as port:
        enter_raw_repl(port, patience_s=30)
        port.write(f"print({expression})\x04".encode())
        return read_until(port, b"\x04>").removeprefix(b"OK").split(b"\r\n")[0].decode()


def assert_greets(url):
    with open_board(url) as board:
        assert "on rp2" in board.description


@contextmanager
def within_ten_seconds(message):
    started = time.monotonic()
    with pytest.raises(LinkError, match=message):
        yield
    assert time.monotonic() - started < 10


@contextmanager
def served(*arguments):
    command = [sys.executable, "-m", "beatwarp_host", "serve", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=30) == 0
        finally:
            process.kill()


@pytest.mark.slow
def test_the_agent_starts_from_any_state_and_no_file_of_the_users_runs(pico_image):
    files = {f"lib/{path}": data for path, data in compiled_firmware("armv6m").items()}
    with start_emulator(pico_image, files=files | {"boot.py": BOOT, "main.py": BUSY_MAIN}) as pico:
        with open_port(pico.url) as port:
            read_until(port, b"busy!")
        assert_greets(pico.url)
        assert_greets(pico.url)  # already serving
        for half_typed in (b"x = (", b"\x02if x:\r", b"\x02\x05x = ("):  # raw, ordinary, paste
            with open_port(pico.url) as port:
                enter_raw_repl(port, patience_s=30)
                port.write(half_typed)
            assert_greets(pico.url)
        assert evaluate(pico.url, "open('boots').read()") == "x"
        assert evaluate(pico.url, "open('main.py', 'rb').read()") == repr(BUSY_MAIN)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "not the firmware: run beatwarp flash"),
        ({"lib/beatwarp/__init__.mpy": b"M\x05\x00\x1f"}, "incompatible.*run beatwarp flash"),
    ],
)
def test_a_board_without_working_firmware_is_told_to_flash(pico_image, files, message):
    with (
        start_emulator(pico_image, files=files) as pico,
        pytest.raises(LinkError, match=message),
        open_board(pico.url),
    ):
        pass


def test_a_program_that_cannot_be_interrupted_is_given_up(pico_image):
    deaf = b"import micropython\nmicropython.kbd_intr(-1)\n" + BUSY_MAIN
    with start_emulator(pico_image, files={"main.py": deaf}) as pico, open_port(pico.url) as port:
        read_until(port, b"busy!")
        port.timeout = 0.05
        with within_ten_seconds("no answer"):
            attach(port)


@pytest.mark.slow
def test_a_lone_ctrl_c_or_ctrl_d_anywhere_in_a_frame_changes_nothing(pico):
    faults, frames = [], itertools.count()

    def damage(data):
        if not faults or len(data) < 200 or next(frames) % 3 == 0:
            return data
        place, byte = faults.pop()
        return data[:place] + byte + data[place:][1:]

    with cable(damage, board_url=pico) as url, open_board(url) as board:
        for byte in (b"\x03", b"\x04"):
            faults += [(0, byte), (100, byte), (-2, byte), (-1, byte)]
        # Queued behind a sound copy, it arrives while the board is at work.
        faults.append((999, b"!AAAA\x03AAAA\n"))
        assert compare(make_job("ppg", seconds=3), board).difference is None
    assert not faults


@pytest.mark.slow
def test_compare_exits_0_through_a_noisy_cable_and_3_through_a_cut_one(pico, pulse):
    down, up = Garble(2000, seed=18), Garble(2000, seed=14)
    with cable(down, up, pico) as url:
        assert main(["compare", pulse, "--target", url]) == 0
    assert down.faults > 0
    assert up.faults > 0
    with cable(after(1000, cut), board_url=pico) as url:
        assert main(["compare", pulse, "--target", url]) == 3


@pytest.mark.slow
def test_a_start_that_is_damaged_is_made_again(pico):
    faults = [(b"serve()\r", b"serve()"), (b"import beatwarp", b"import beatwarq"), (b"\2", b"\0")]

    def damage(data):
        return data.replace(*faults.pop()) if faults and faults[-1][0] in data else data

    assert evaluate(pico, "6 * 7") == "42"
    with cable(damage, board_url=pico) as url:
        assert_greets(url)
    assert not faults


def test_the_board_is_usable_after_ctrl_c_on_the_host(pico):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), open_board(pico) as board:
        board.run(make_job("ppg"), interrupt)
    with open_port(pico) as port:
        port.write(b"\x03")
        read_until(port, b">>> ")
    assert evaluate(pico, "6 * 7") == "42"


def test_a_request_may_outlast_the_hosts_patience(pico):
    with open_port(pico) as port:
        attach(port)
        link = Link(port, patience_s=1.5)
        link.request(protocol.HELLO)
        assert b"fields" in link.request(protocol.START, b'{"settings":{"kind":"ecg"}}\n')
        assert link.was_busy


def test_a_reset_ends_the_job(pico):
    with open_port(pico) as port:
        link = attach(port)
        link.request(protocol.HELLO)
        enter_raw_repl(port, patience_s=30)
        port.write(b"\x02\x04")  # A soft reset keeps the port, as any reset does behind a UART.
        with within_ten_seconds("was reset"):
            link.request(protocol.FINISH)
        enter_raw_repl(port, patience_s=30)
        port.write(b"import machine;machine.reset()\x04")
        with within_ten_seconds("lost the board"):
            Link(port).request(protocol.HELLO)
    assert evaluate(pico, "6 * 7") == "42"


def test_the_adc_plays_its_codes_in_emulated_time(pico_image):
    reads = "[(machine.ADC(0).read_u16() >> 4, __import__('time').sleep(0.1))[0] for _ in 'abcd']"
    with start_emulator(pico_image, files={}, adc=([5, 2000, 4095], 10)) as pico:
        assert evaluate(pico.url, reads) == "[5, 2000, 4095, 5]"


@pytest.mark.slow
def test_analyze_on_the_emulator_writes_the_references_table(pico_image, pulse, tmp_path):
    emulator = ["--target", "emulator", "--firmware", str(pico_image)]
    tables = []
    for target in (emulator, []):
        assert main(["analyze", pulse, "--out", str(tmp_path), *target]) == 0
        tables.append((tmp_path / "simulated_ppg.beats.csv").read_text())
    assert tables[0] == tables[1]
    assert tables[0].count("\n") > 3


def test_a_served_virtual_board_takes_host_after_host(pulse):
    with served("virtual") as url:
        for _ in range(2):
            assert main(["compare", pulse, "--target", url]) == 0


@pytest.mark.slow
def test_a_served_emulator_takes_host_after_host(pico_image):
    with served("emulator", "--firmware", str(pico_image)) as url:
        for _ in range(2):
            assert_greets(url)


def test_a_tcp_port_that_is_taken_is_bad_input(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "virtual", "--port", str(taken.getsockname()[1])]) == 2
    assert "another --port" in capsys.readouterr().err


def test_what_the_emulator_lacks_is_named(pulse, tmp_path, monkeypatch, capsys):
    def complaint(*options):
        assert main(["compare", pulse, "--target", "emulator", *options]) == 2
        return capsys.readouterr().err

    monkeypatch.delenv("BEATWARP_PICO_UF2", raising=False)
    assert "--firmware FILE or set BEATWARP_PICO_UF2" in complaint()
    assert "No such file" in complaint("--firmware", str(tmp_path / "absent.uf2"))
    assert "UF2" in complaint("--firmware", pulse)
    assert "leave it out" in complaint("--firmware", pulse, "--target", "virtual")
    monkeypatch.setitem(sys.modules, "rp2040py", None)
    assert "beatwarp[emulator]" in complaint("--firmware", pulse)
