"""The virtual board behind a cable that misbehaves."""

import errno
import time

import pytest
from link_rig import Garble, Noise, after, cable, cut, make_job, use_changed

from beatwarp import protocol
from beatwarp_host import link
from beatwarp_host.cli import main
from beatwarp_host.compare import compare
from beatwarp_host.errors import LinkError
from beatwarp_host.link import Link
from beatwarp_host.ports import open_port
from beatwarp_host.targets import open_target


@pytest.fixture
def quick_repeats(monkeypatch):
    monkeypatch.setattr(link, "_REPEAT_S", 0.1)


def assert_equal_through(url):
    with open_target(url) as target:
        result = compare(make_job(seconds=20), target)
    assert result.difference is None
    assert len(result.beats["sample"]) > 15


@pytest.mark.usefixtures("quick_repeats")
@pytest.mark.parametrize("period", [2000, 600])
def test_damaged_bytes_change_nothing(period):
    down, up = Noise(period, seed=1), Noise(period // 4, seed=2)  # Replies are short.
    with cable(down, up) as url:
        assert_equal_through(url)
    assert down.faults > 0
    assert up.faults > 0


def test_chatter_and_repeated_frames_change_nothing():
    def chatter(data):
        return data.replace(b"\n", b"\r\n\xff\x00I (31) boot: ESP-IDF\r\n>>> ")

    with cable(lambda data: data * 2, chatter) as url:
        assert_equal_through(url)


@pytest.mark.usefixtures("quick_repeats")
def test_lost_replies_are_asked_for_again():
    chunks = []

    def lose_some(data):
        chunks.append(data)
        return data if len(chunks) % 20 else b""

    with cable(to_host=lose_some) as url:
        assert_equal_through(url)
    assert len(chunks) > 60


def test_a_second_host_takes_over_from_one_that_left_in_mid_job():
    with cable() as url:
        with open_target(url) as target:
            next(target.start(make_job("ppg")).feed())
        assert_equal_through(url)


@pytest.fixture
def recording(tmp_path):
    assert main(["simulate", "--seconds", "40", "--name", "ecg", "--out", str(tmp_path)]) == 0
    return tmp_path / "ecg.csv"


@pytest.mark.usefixtures("quick_repeats")
def test_compare_exits_0_whatever_a_byte_turns_into(recording):
    down, up = Garble(2000, seed=3), Garble(2000, seed=4)
    with cable(down, up) as url:
        assert main(["compare", str(recording), "--target", url]) == 0
    assert down.faults > 5
    assert up.faults > 0


def test_compare_exits_3_when_the_cable_is_cut(recording, capsys):
    with cable(after(20_000, cut)) as url:
        assert main(["compare", str(recording), "--target", url]) == 3
    shown = capsys.readouterr()
    assert "check its cable" in shown.err
    assert "DIFFERENT" not in shown.out


@pytest.mark.parametrize(
    ("fault", "message"), [(cut, "lost the board"), (lambda _: b"", "no answer")]
)
def test_a_failed_link_ends_analyze_in_time_and_keeps_its_beats(recording, capsys, fault, message):
    command = ["analyze", str(recording), "--out", str(recording.parent)]
    table = recording.with_suffix(".beats.csv")
    faults_at = []

    def fail(data):
        faults_at.append(time.monotonic())
        return fault(data)

    with cable(after(20_000, fail)) as url:
        assert main([*command, "--target", url]) == 3
        assert time.monotonic() - faults_at[0] < 10
    assert message in capsys.readouterr().err
    kept = table.read_text().splitlines()
    assert main(command) == 0
    whole = table.read_text().splitlines()
    assert 5 < len(kept) < len(whole)
    assert kept == whole[: len(kept)]


def test_a_board_that_never_answers_is_a_link_error_within_ten_seconds():
    with cable(to_host=lambda _: b"") as url:
        started = time.monotonic()
        with pytest.raises(LinkError, match="no answer"), open_target(url):
            pass
        assert time.monotonic() - started < 10


def test_a_difference_is_still_a_difference_on_a_noisy_cable(tmp_path, monkeypatch):
    monkeypatch.setattr(link, "_REPEAT_S", 0.1)
    use_changed(
        tmp_path, monkeypatch, "agent.py", "words[slot] = value", "words[slot] = value & -2"
    )
    with cable(Garble(2000, seed=5), Garble(500, seed=6)) as url, open_target(url) as target:
        assert compare(make_job(), target).difference.stage == "beats"


def test_a_port_without_permission_names_the_cure(monkeypatch):
    def refuse(path, *_):  # A file's mode would not stop root.
        raise PermissionError(errno.EACCES, "Permission denied", path)

    with monkeypatch.context() as patch:
        patch.setattr("os.open", refuse)
        with pytest.raises(LinkError, match="dialout"), open_target("/no/such/tty"):
            pass


def test_a_board_that_has_forgotten_the_host_was_reset():
    with cable() as url, open_port(url) as port, pytest.raises(LinkError, match="was reset"):
        Link(port).request(protocol.FINISH)


def test_a_command_that_the_firmware_lacks_is_named():
    with cable() as url, open_port(url) as port:
        board = Link(port)
        board.request(protocol.HELLO)
        with pytest.raises(LinkError, match="lacks command 0x7f"):
            board.request(0x7F)


@pytest.mark.parametrize("line_end", [b"\r\n", b""])
def test_an_echo_is_no_answer_but_a_sign_of_the_repl(line_end):
    with open_port("loop://") as port:
        echo = port.write
        port.write = lambda line: echo(b">>> " + line.replace(b"\n", line_end))
        with pytest.raises(LinkError, match="at its REPL"):
            Link(port, patience_s=0.2).request(protocol.HELLO)


class SlowPort:
    """Answers after a number of reads, and says `meanwhile` until then."""

    in_waiting = 0

    def __init__(self, meanwhile):
        self.meanwhile = meanwhile
        self.reads = 0

    def write(self, line):
        self.number = protocol.decode(line)[0]

    def read(self, _):
        time.sleep(0.01)
        self.reads += 1
        if self.reads < 40:
            return self.meanwhile
        return protocol.encode(self.number, protocol.DONE, b"late")


def test_only_a_busy_frame_earns_more_patience():
    busy = SlowPort(protocol.encode(0, protocol.BUSY))
    assert Link(busy, patience_s=0.2).request(protocol.FINISH) == b"late"
    for meanwhile in (b"Hello, world!\r\n", protocol.encode(0, protocol.DAMAGED)):
        with pytest.raises(LinkError, match="no answer"):
            Link(SlowPort(meanwhile), patience_s=0.2).request(protocol.FINISH)
