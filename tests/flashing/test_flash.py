"""Profiles, images, and the `flash` command. No test sees the host's own ports or drives."""

import hashlib
import http.server
import random
import re
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from esptool.bin_image import ImageSegment
from esptool.targets import CHIP_DEFS
from rom_loader import rom_loader, serving

from beatwarp_host.cli import main
from beatwarp_host.emulator import start_emulator
from beatwarp_host.errors import InputError
from beatwarp_host.flashing import devices, esp, images, runtime, uf2
from beatwarp_host.flashing.profiles import find_profile, known_profiles
from beatwarp_host.flashing.remote import Remote
from beatwarp_host.ports import open_port
from beatwarp_host.repl import enter_raw_repl

PROFILES = Path(__file__).resolve().parents[2] / "boards"
RP2040, ABSOLUTE, RP2350 = 0xE48BFF56, 0xE48BFF57, 0xE48BFF59
OLD_CONTENT = b"\x5a" * (4 << 20)


def uf2_image(family, count=4):
    heads = (
        struct.pack("<4s7I", b"UF2\n", 0x9E5D5157, 0x2000, 256 * n, 256, n, count, family)
        for n in range(count)
    )
    return b"".join(head + bytes(476) + struct.pack("<I", 0x0AB16F30) for head in heads)


def esp_image(name):
    """Laid out as MicroPython's are, from a program that esptool itself builds."""
    rom = CHIP_DEFS[name.replace("-", "")]
    program = rom.BOOTLOADER_IMAGE()
    program.chip_id = rom.IMAGE_CHIP_ID
    program.segments = [ImageSegment(0x3FFB0000, random.Random(1).randbytes(3000))]
    program.segments[0].name = "text"
    program = program.save(None)
    table = struct.pack("<HBBII20x", 0x50AA, 1, 2, 0x9000, 0x6000)
    table += struct.pack("<HBBII20x", 0x50AA, 0, 0, 0x10000, 0x1F0000)
    loader = program.ljust(0x8000 - rom.BOOTLOADER_FLASH_OFFSET, b"\xff")
    return loader + table.ljust(0x8000, b"\xff") + program


@pytest.fixture(autouse=True)
def usb(monkeypatch, tmp_path):
    """The ports and the drives that the host seems to have."""
    usb = SimpleNamespace(ports=[], drives=[])
    monkeypatch.setattr(devices.list_ports, "comports", lambda: usb.ports)
    monkeypatch.setattr(devices.psutil, "disk_partitions", lambda: usb.drives)
    monkeypatch.setattr(runtime, "_BOOT_S", 0)
    monkeypatch.setenv("BEATWARP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("BEATWARP_BOARDS", raising=False)
    fetch = images.urllib.request.urlopen

    def loopback_only(url, timeout):
        assert url.startswith("http://127.0.0.1:")
        return fetch(url, timeout=timeout)

    monkeypatch.setattr(images.urllib.request, "urlopen", loopback_only)
    return usb


@pytest.fixture
def drive(usb, tmp_path):
    folder = tmp_path / "RPI-RP2"
    folder.mkdir()
    (folder / "INFO_UF2.TXT").write_text("UF2 Bootloader v3.0\nBoard-ID: RPI-RP2\n")
    usb.drives.append(SimpleNamespace(mountpoint=str(folder)))
    return folder


@pytest.fixture
def site(tmp_path):
    """site(name, image) is that profile, with its image on a loopback server."""
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with serving(http.server.HTTPServer(("127.0.0.1", 0), handler)) as server:

        def publish(name, image):
            (tmp_path / "image").write_bytes(image)
            url = f"http://127.0.0.1:{server.server_port}/image"
            return replace(find_profile(name), url=url, sha256=None)

        yield publish


def port(device, usb_id):
    vid, pid = (int(part, 16) for part in usb_id.split(":"))
    return SimpleNamespace(device=device, vid=vid, pid=pid)


def provide(place, profiles, **wishes):
    wishes = {"profile": None, "image": None, "reinstall": False, "erase": False} | wishes
    device = runtime.find_board(place, profiles)
    return runtime.provide_micropython(device, runtime.Wishes(**wishes))


def test_boards_lists_the_profiles_and_what_is_plugged_in(usb, drive, capsys, monkeypatch):
    mine = (PROFILES / "esp32.toml").read_text().replace("10c4:ea60", "1234:abcd")
    (drive.parent / "mine.toml").write_text(mine)
    monkeypatch.setenv("BEATWARP_BOARDS", str(drive.parent))
    usb.ports += [port("COM7", "1234:abcd"), port("COM8", "046d:0001")]
    assert main(["boards"]) == 0
    shown = capsys.readouterr().out
    names = [line.split()[0] for line in shown.splitlines()[1:9]]
    assert " ".join(names) == "esp32 esp32-c3 esp32-s3 mine pico pico-w pico2 pico2-w"
    assert "COM7 (mine)" in shown
    assert f"{drive} (pico or pico-w, in its boot loader)" in shown
    assert "COM8" not in shown


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "reads version 1"),
        ("sha256", "sha265", "sha265 is not a key"),
        ("https:", "file:", "url must"),
        ('["2e8a:0005"]', "[5]", "usb must"),
        ("[uf2]", "[uf2", "line"),
        ("title", "name", "title is missing"),
    ],
)
def test_a_bad_profile_is_refused(tmp_path, old, new, cause):
    path = tmp_path / "bad.toml"
    path.write_text((PROFILES / "pico.toml").read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        find_profile(str(path))


@pytest.mark.usefixtures("drive")
def test_no_board_several_boards_and_an_unknown_pico_are_explained(usb, capsys):
    assert main(["flash"]) == 2
    assert "--board pico or pico-w" in capsys.readouterr().err
    usb.ports.append(port("COM7", "10c4:ea60"))
    assert main(["flash"]) == 2
    assert "in its boot loader); COM7 (esp32 or" in capsys.readouterr().err
    usb.ports, usb.drives = [], []
    assert main(["flash"]) == 3
    assert "no board is plugged in" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (uf2_image(RP2350), "another chip"),
        (uf2_image(RP2040)[:-512], "cut short"),
        (uf2_image(RP2040)[:-1], "cut short"),
        (uf2_image(RP2040)[:512] + uf2_image(RP2350)[512:], "cut short"),
        (uf2_image(RP2040)[:-1] + b"\0", "damaged"),
        (b"", "not a UF2"),
    ],
    ids=range(6),
)
def test_a_bad_uf2_is_refused_before_anything_is_written(drive, capsys, image, cause):
    (drive.parent / "bad.uf2").write_bytes(image)
    assert main(["flash", "--firmware", str(drive.parent / "bad.uf2")]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in drive.iterdir()] == ["INFO_UF2.TXT"]


def test_an_rp2350_image_may_open_with_another_family():
    uf2.check(uf2_image(ABSOLUTE, 2)[:512] + uf2_image(RP2350), find_profile("pico2").loader)
    with pytest.raises(ValueError, match="another chip"):
        uf2.check(uf2_image(ABSOLUTE, 2)[:512], find_profile("pico2").loader)


def test_a_real_image_is_accepted_for_its_own_chip_only(pico_image):
    assert images.read_image(pico_image, find_profile("pico")) == pico_image.read_bytes()
    for name in ("pico2", "esp32"):
        with pytest.raises(InputError):
            images.read_image(pico_image, find_profile(name))


@pytest.mark.parametrize("is_blank", [True, False])
def test_a_pico_gets_the_image_and_its_new_port_is_found(usb, drive, site, monkeypatch, is_blank):
    profiles = [site("pico", uf2_image(RP2040)), find_profile("pico2")]
    usb.ports.append(port("loop://another", "2e8a:0005"))
    mounted, write = usb.drives, uf2.write

    def write_and_restart(image, place):
        write(image, place)
        usb.ports.append(port("loop://", "2e8a:0005"))

    monkeypatch.setattr(uf2, "write", write_and_restart)
    if not is_blank:
        usb.drives = []
        old = runtime.Runtime("Raspberry Pi Pico with RP2040", "micropython", "1.22.2", 0x1206)
        monkeypatch.setattr(runtime, "_running", lambda _: old)
        monkeypatch.setattr(
            runtime, "_enter_boot_loader", lambda _: setattr(usb, "drives", mounted)
        )
    assert provide(str(drive if is_blank else drive / "gone"), profiles) == "loop://"
    assert (drive / "micropython.uf2").read_bytes() == uf2_image(RP2040)


@pytest.mark.parametrize("name", ["pico", "pico2-w", "esp32"])
def test_a_board_that_names_itself_gets_no_other_boards_image(monkeypatch, capsys, name):
    old = runtime.Runtime("Raspberry Pi Pico W with RP2040", "micropython", "1.22.2", 0x1206)
    monkeypatch.setattr(runtime, "_running", lambda _: old)
    assert main(["flash", "loop://", "--board", name]) == 2
    assert "is a Raspberry Pi Pico W with RP2040: change --board" in capsys.readouterr().err


def test_a_download_is_cached_and_a_damaged_cache_is_not_used(site, tmp_path):
    image = uf2_image(RP2040)
    profile = replace(site("pico", image), sha256=hashlib.sha256(image).hexdigest())
    assert images.official_image(profile) == image
    (tmp_path / "image").unlink()
    assert images.official_image(profile) == image
    (cached,) = (tmp_path / "cache").iterdir()
    cached.write_bytes(image[:99] + b"x" + image[100:])
    with pytest.raises(InputError, match=r"not found.*--firmware"):
        images.official_image(replace(profile, sha256=None))


def test_a_bad_download_is_refused_and_not_cached(site, tmp_path):
    with pytest.raises(InputError, match="SHA-256"):
        images.official_image(replace(site("pico", uf2_image(RP2040)), sha256="0" * 64))
    with pytest.raises(InputError, match="cut short"):
        images.official_image(site("pico", uf2_image(RP2040)[:1024]))
    assert not (tmp_path / "cache").exists()


def test_an_esp32_image_is_refused_if_cut_damaged_or_for_another_chip():
    image, loader = esp_image("esp32-s3"), find_profile("esp32-s3").loader
    esp.check(image, loader)
    for length in (*range(0, len(image), 257), *range(len(image) - 50, len(image))):
        with pytest.raises(ValueError, match="cut short"):
            esp.check(image[:length], loader)
    for at in (500, len(image) - 500, len(image) - 1):
        with pytest.raises(ValueError, match="damaged"):
            esp.check(image[:at] + bytes([image[at] ^ 1]) + image[at + 1 :], loader)
    with pytest.raises(ValueError, match="another chip"):
        esp.check(esp_image("esp32-c3"), loader)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(runtime, "enter_raw_repl", partial(enter_raw_repl, patience_s=0))


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(("name", "erase"), [("esp32", 0), ("esp32-s3", 0), ("esp32-c3", 1)])
def test_esptool_finds_the_chip_and_writes_the_image_alone_unless_asked(site, name, erase):
    rom, image = CHIP_DEFS[name.replace("-", "")], esp_image(name)
    profiles = [site(name, image) if each.name == name else each for each in known_profiles()]
    with rom_loader(rom.IMAGE_CHIP_ID, bytearray(OLD_CONTENT)) as chip:
        assert provide(chip.url, profiles, erase=erase) == chip.url
    expected = bytearray(b"\xff" * len(OLD_CONTENT) if erase else OLD_CONTENT)
    expected[rom.BOOTLOADER_FLASH_OFFSET : rom.BOOTLOADER_FLASH_OFFSET + len(image)] = image
    assert chip.flash == expected


@pytest.mark.usefixtures("impatient")
def test_nothing_is_written_to_another_esp32_than_was_named(tmp_path, capsys):
    (tmp_path / "c3.bin").write_bytes(esp_image("esp32-c3"))
    with rom_loader(9, bytearray(OLD_CONTENT)) as chip:
        options = ["--board", "esp32-c3", "--firmware", str(tmp_path / "c3.bin")]
        assert main(["flash", chip.url, *options]) == 2
    assert "is an ESP32-S3, not an ESP32-C3" in capsys.readouterr().err
    assert chip.flash == OLD_CONTENT


@pytest.mark.slow
def test_flash_then_compare_on_the_emulated_pico(pico_image, data, capsys):
    databases = {"ecg": "mitdb", "abp": "abp", "ppg": "ppg"}
    records = {kind: min(data(name).glob("*.hea")) for kind, name in databases.items()}
    users = {"main.py": b"while True:\n    pass\n", "lib/notes.txt": b"mine"}
    with start_emulator(pico_image, files=users) as pico:
        assert main(["flash", pico.url]) == 0
        passed = re.findall(r"The (\w+) kernels pass the self-test", capsys.readouterr().out)
        assert passed == ["thumb", "viper", "portable"]
        for kind, record in records.items():
            options = ["--kind", kind, "--seconds", "30", "--target", pico.url]
            assert main(["compare", str(record), *options]) == 0
        with open_port(pico.url) as line:
            enter_raw_repl(line)
            for path, content in users.items():
                assert Remote(line).evaluate(f"open({path!r}).read()") == content.decode()
