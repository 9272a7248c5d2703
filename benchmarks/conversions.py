"""Converts the start of a 25 fps video as other tools do, and compares each form's results with the original's."""

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from pipeline import api
from pipeline.video.encoder import ffmpeg_program

HDR = "zscale=tin=709:pin=709:min=709:p=bt2020:m=bt2020nc:t={},format=yuv420p10le"


class Form(NamedTuple):
    filters: str
    true_speed: float = 1.0  # of its play, over the original's
    option: str = "speed=1"


FORMS = {
    "original": Form("null"),
    "25-in-30": Form("fps=30"),
    "25-in-50": Form("fps=50"),
    "25-in-60": Form("fps=60"),
    "24-in-30": Form("setpts=N/24/TB,fps=30", 24 / 25),
    "25-in-20": Form("fps=20"),
    "dropped-with-gaps": Form(r"select=mod(n\,7)-6"),
    "dropped-and-refilled": Form(r"select=mod(n\,7)-6,fps=25"),
    "dropped-without-trace": Form(r"select=mod(n\,7)-6,setpts=N/25/TB"),
    "slow-motion": Form("setpts=2*PTS", option="speed=0.5"),
    "pq": Form(HDR.format("smpte2084:npl=100")),
    "hlg": Form(HDR.format("arib-std-b67:npl=203")),
}


def measure(video: Path, seconds: float, form: Form, folder: Path) -> str:
    converted = folder / "video.mkv"
    encoding = ["-vf", f"trim=end={seconds},{form.filters}", "-fps_mode", "passthrough", "-an", "-preset", "veryfast"]
    subprocess.run([ffmpeg_program(), "-v", "error", "-t", str(seconds), "-i", video, *encoding, converted], check=True)
    run = api.process(converted, "overlay=false", "runtime.threads=1", form.option, out=folder / "run")
    speeds = run.events.speed[run.events.type == "kick"].max(), run.players.speed.mean()
    kick, players = (speed / form.true_speed for speed in speeds)
    return f"{kick:.1f} | {players:.2f} | {run.record['counts']['ball_seen']} of {run.camera.searched.sum()}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    options = parser.parse_args()
    print("| Form | fastest kick, m/s | players' mean, m/s | pictures with the ball |\n|---|---|---|---|")
    for name in options.forms:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {name} | {measure(options.video, options.seconds, FORMS[name], Path(folder))} |", flush=True)


if __name__ == "__main__":
    main()
