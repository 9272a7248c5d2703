import pytest

from pipeline.options.addresses import public


@pytest.mark.parametrize(
    "address",
    [
        "rtsp://u:secret@host/a",
        "rtsp://u:se@cret/secret@host/a",
        "srt://host:1?passphrase=secret",
        "rtmp://host/live/secret",
        "srt://host:1?passphrase=a@secret",
        "rtsp://u:secret?@host",
        "rtsps://host:7441/secret",
        "rtsp://host/live/secret/1",
        "rtsp://host/a@secret",
        "tcp://host:1/secret",
        "rtsp://host/user=u_password=secret",
    ],
)
def test_secrets_are_removed_from_addresses(address):
    assert "cret" not in public(address)


def test_the_host_stays():
    assert public("RTSP://u:p@[::1]:554/a?b") == "rtsp://[::1]:554"
