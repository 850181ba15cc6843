"""A stand-in for an ESP32's ROM loader and flasher stub, on loopback, that esptool can talk to."""

import hashlib
import socketserver
import struct
import threading
import zlib
from contextlib import contextmanager, suppress

MEM_END, SYNC, WRITE_REG, READ_REG = 0x06, 0x08, 0x09, 0x0A
DEFLATE_BEGIN, DEFLATE_DATA, MD5, SECURITY_INFO, ERASE = 0x10, 0x11, 0x13, 0x14, 0xD0
MAGIC_REGISTER, ESP32_MAGIC = 0x40001000, 0x00F01D83
SPI_DATA_REGISTERS = (0x3FF42080, 0x60002058)
FLASH_ID = 0x1640EF  # 4 MB
# The first ESP32 measures its crystal through these.
CLOCK_REGISTERS = {0x3FF40014: 347, 0x3FF5F06C: 8000 << 7, 0x3FF5A010: 128}


class Loader(socketserver.BaseRequestHandler):
    def handle(self):
        self.is_stub, pending = False, b""
        with suppress(ConnectionError):
            while data := self.request.recv(65536):
                *frames, pending = (pending + data).split(b"\xc0")
                for escaped in frames:
                    frame = escaped.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
                    if len(frame) >= 8 and frame[0] == 0:
                        self.obey(frame[1], frame[8:])

    def obey(self, command, data):
        chip_id, flash = self.server.chip_id, self.server.flash
        value, body, status = 0, b"", b"\0\0"
        if command == SYNC:
            value, self.is_stub = 0x20120707, False
        elif command == READ_REG:
            registers = dict.fromkeys(SPI_DATA_REGISTERS, FLASH_ID) | CLOCK_REGISTERS
            registers[MAGIC_REGISTER] = ESP32_MAGIC if chip_id == 0 else 0
            value = registers.get(int.from_bytes(data, "little"), 0)
        elif command == SECURITY_INFO:
            body, status = (
                (struct.pack("<12xII", chip_id, 0), status) if chip_id else (b"", b"\1\5")
            )
        elif command == DEFLATE_BEGIN:
            (self.at,), self.inflater = struct.unpack_from("<I", data, 12), zlib.decompressobj()
        elif command == DEFLATE_DATA:
            block = self.inflater.decompress(data[16:])
            flash[self.at : self.at + len(block)] = block
            self.at += len(block)
        elif command == MD5:
            start, size = struct.unpack_from("<II", data)
            body = hashlib.md5(flash[start : start + size]).digest()
        elif command == ERASE:
            flash[:] = b"\xff" * len(flash)
        body += status if self.is_stub else status + b"\0\0"
        for _ in range(8 if command == SYNC else 1):
            self.send(struct.pack("<BBHI", 1, command, len(body), value) + body)
        if command == MEM_END:
            self.is_stub = True
            self.send(b"OHAI")

    def send(self, frame):
        frame = frame.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
        self.request.sendall(b"\xc0" + frame + b"\xc0")


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def rom_loader(chip_id, flash):
    server = socketserver.TCPServer(("127.0.0.1", 0), Loader)
    server.chip_id, server.flash = chip_id, flash
    server.url = f"socket://127.0.0.1:{server.server_address[1]}"
    return serving(server)
