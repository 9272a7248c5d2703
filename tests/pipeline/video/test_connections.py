"""Certificates and drops of live sources, with servers on loopback."""

import contextlib
import shutil
import socket
import ssl
import subprocess
import threading
from types import SimpleNamespace

import pytest

from common.errors import InputError
from pipeline.config import LiveConfig
from pipeline.video.live import source as live
from tests import rtsp_server
from tests.pipeline.video.clocked import number_of, write_clocked


def arrivals_of(address, **options):
    source = live.LiveSource(address, LiveConfig(reconnect_s=0, **options), threading.Event(), lambda _: None)
    return contextlib.closing(source.arrivals())


def self_signed(folder, name):
    """The certificate's file, and a server's context."""
    if shutil.which("openssl") is None:
        pytest.skip("needs openssl")
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    )
    words = ["openssl", *request.split(), "-addext", f"subjectAltName={name}"]
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "cert.pem", folder / "key.pem")
    return str(folder / "cert.pem"), context


@pytest.mark.parametrize("scheme", ["rtsps", "rtmps"])
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
@pytest.mark.parametrize("fault", ["self-signed", "another host's"])
def test_nothing_is_sent_to_a_server_with_a_wrong_certificate(tmp_path, scheme, host, fault):
    name = "DNS:localhost,IP:127.0.0.1" if fault == "self-signed" else "DNS:other.invalid"
    (certificate, context), heard = self_signed(tmp_path, name), []
    trusted = None if fault == "self-signed" else certificate
    with (
        rtsp_server.serve(None, "coach:hunter2", context, heard) as port,
        arrivals_of(f"{scheme}://coach:hunter2@{host}:{port}/live/hunter2", ca_file=trusted) as arrivals,
        pytest.raises(InputError) as refused,
    ):
        next(arrivals)
    assert not heard and "live.ca_file" in str(refused.value) and "hunter2" not in str(refused.value)


@pytest.mark.slow
@pytest.mark.parametrize("is_trusted", [True, False])
def test_a_self_signed_camera_is_read_once_the_user_allows_it(tmp_path, is_trusted):
    certificate, context = self_signed(tmp_path, "IP:127.0.0.1")
    options = {"ca_file": certificate} if is_trusted else {"tls_verify": False}
    with (
        rtsp_server.serve(write_clocked(tmp_path / "a.h264", 2, "-bf", 0), "coach:hunter2", context) as port,
        arrivals_of(f"rtsps://coach:hunter2@127.0.0.1:{port}/feed", **options) as arrivals,
    ):
        assert [next(arrivals).info.width for _ in range(10)] == [64] * 10


@pytest.mark.parametrize("reconnects", [True, False])
@pytest.mark.parametrize("clock_runs_on", [True, False])
def test_time_goes_on_through_drops(tmp_path, monkeypatch, reconnects, clock_runs_on):
    """A second of video every 8 s of a simulated clock. Its last frames leave the decoder only after the silence."""
    parts = [
        write_clocked(
            tmp_path / f"{k}.ts", 1, "-output_ts_offset", 1 + 8 * k * clock_runs_on, first=25 * k
        ).read_bytes()
        for k in range(3)
    ]
    now, queue, arrived = SimpleNamespace(s=0.0), live.LiveSource._queue, []

    def queue_and_wait(source, arrival):
        queue(source, arrival)
        arrived.append((number_of(arrival.frame), arrival.cursor.time_s))
        part, following = divmod(len(arrived), 25)
        now.s = 8 * part + following / 25 + 5 * (following > 22) + 0.3 * (clock_runs_on and part > 0)

    monkeypatch.setattr(live, "time", SimpleNamespace(monotonic=lambda: now.s))
    monkeypatch.setattr(live.LiveSource, "_queue", queue_and_wait)
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            for content in parts if reconnects else [b"".join(parts)]:
                with server.accept()[0] as connection:
                    connection.sendall(content)

        threading.Thread(target=serve, daemon=True).start()
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        source = live.LiveSource(address, LiveConfig(), threading.Event(), lambda _: None)
        with contextlib.closing(source.arrivals()) as arrivals:
            for _ in range(75):
                next(arrivals)
    assert dict(arrived[:74]) == pytest.approx({k: 8 * (k // 25) + k % 25 / 25 for k in range(74)}, abs=1e-3)


def test_rtmps_talks_to_a_server_that_is_trusted(tmp_path):
    (certificate, context), heard = self_signed(tmp_path, "IP:127.0.0.1"), []
    with (
        rtsp_server.serve(None, "", context, heard) as port,
        arrivals_of(f"rtmps://127.0.0.1:{port}/live/key", ca_file=certificate) as arrivals,
        pytest.raises(InputError, match="Cannot read"),  # the server knows no RTMP
    ):
        next(arrivals)
    assert heard[0].startswith("\x03")  # RTMP's handshake
