"""The least RTSP server that ffmpeg accepts: one H.264 file as RTP over the control connection, behind a password."""

import base64
import contextlib
import re
import socket
import struct
import threading
import time

import av

SDP = "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=test\r\nt=0 0\r\n"
SDP += "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:0\r\n"


@contextlib.contextmanager
def serve(path, credentials, tls=None, heard=None):
    """Yields the port. `path` is a raw H.264 file at 25 fps without B-frames; one client is served.

    `tls` is a server's SSL context, and the list `heard` gets each request.
    """
    with socket.create_server(("127.0.0.1", 0)) as server:
        arguments = server, path, credentials, tls, [] if heard is None else heard
        threading.Thread(target=_answer, args=arguments, daemon=True).start()
        yield server.getsockname()[1]


def _answer(server, path, credentials, tls, heard):
    with contextlib.suppress(OSError), server.accept()[0] as plain, _secured(plain, tls) as client:
        server.close()
        while request := client.recv(4096).decode("latin-1"):
            heard.append(request)
            if "CSeq" not in request:
                return
            method, status, extra, body = request.split()[0], "200 OK", "Session: 1\r\n", ""
            if base64.b64encode(credentials.encode()).decode() not in request:
                status, extra = "401 Unauthorized", 'WWW-Authenticate: Basic realm="test"\r\n'
            elif method == "DESCRIBE":
                extra, body = f"Content-Type: application/sdp\r\nContent-Length: {len(SDP)}\r\n", SDP
            elif method == "SETUP":
                extra += "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
            number = re.search(r"CSeq: (\d+)", request)[1]
            client.sendall(f"RTSP/1.0 {status}\r\nCSeq: {number}\r\n{extra}\r\n{body}".encode())
            if method == "PLAY" and status == "200 OK":
                return _play(client, path)


def _secured(connection, tls):
    return tls.wrap_socket(connection, server_side=True) if tls else connection


def _play(client, path):
    sequence = 0
    with av.open(str(path)) as container:
        for frame, packet in enumerate(container.demux()):
            units = [unit for unit in re.split(b"\0?\0\0\1", bytes(packet)) if unit]
            for k, unit in enumerate(units):
                sequence += 1
                header = struct.pack("!BBHII", 0x80, 96 | 0x80 * (k == len(units) - 1), sequence, frame * 3600, 1)
                client.sendall(struct.pack("!cBH", b"$", 0, len(header + unit)) + header + unit)
            time.sleep(0.04)
