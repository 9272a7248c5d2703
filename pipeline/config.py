"""The typed root config. The groups and presets in `configs/` override these defaults."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from calibration.config import CalibrationConfig
from calibration.pitch import Pitch
from common.errors import ConfigError
from common.options import Options, bounded, one_of, require_between, require_one_of
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from filter.config import FilterConfig
from filter.types import RESTART_TYPES
from tracking_players.config import TrackingConfig
from tracking_players.multicam.config import FusionConfig

INPUTS = ("video", "stills", "observations", "archive", "multicam", "run", "season")
EXPORTS = ("parquet", "cdf", "kloppy", "mot", "soccernet", "plots", "clips", "sportscode", "spadl", "report")
EVENT_TYPES = (
    *("kick", "out", "bounce", "possession", "pass", "shot", "goal_line", *RESTART_TYPES, "goal", "save"),
    *("carry", "interception", "tackle", "block", "shoot_out"),
)
OUTCOMES = {"pass": ("complete", "lost"), "shot": ("goal", "saved", "blocked", "missed", "disallowed")}


@dataclass
class PitchConfig:
    length: float = 105.0  # metres; a video's own pitch is measured, unless this is given
    width: float = 68.0

    def __post_init__(self) -> None:
        self.build()

    def build(self) -> Pitch:
        return Pitch(self.length, self.width)


@dataclass
class MatchConfig(Options):
    """What video cannot tell. Team 0 is the first of `teams`: the darker kit, unless a sheet says otherwise."""

    teams: list[str] = field(default_factory=lambda: ["Dark kit", "Light kit"])
    home: int = bounded(0, (0, 1))
    id: str = "unknown"
    kick_off: str = "1970-01-01T00:00:00Z"  # UTC time of the first frame
    period: int = bounded(1, (1, 4))
    shirts: dict[int, int] = field(default_factory=dict)  # by track id
    periods: list[Any] = field(default_factory=list)  # each as start-end in the video; by default they are found
    sheet: str | None = None  # a table of team, shirt and name
    inferred: bool = False  # whether tracking exports carry the players out of view, flagged, and the visible area

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.teams) != 2 or not all(isinstance(name, str) for name in self.teams):
            raise ConfigError("match.teams needs two names, the darker kit first: 'match.teams=[Inter,Napoli]'.")
        if not all(isinstance(shirt, int) for shirt in self.shirts.values()):
            raise ConfigError("match.shirts needs one number for each track id: 'match.shirts={7:10}'.")
        if self.period + len(self.spans_s) > 5:
            raise ConfigError(f"match.periods counts from match.period={self.period} and goes beyond 4: give fewer.")
        if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?", self.kick_off):
            raise ConfigError(f"match.kick_off={self.kick_off} is not a time: write it like 2025-05-31T19:00:00Z.")

    @property
    def spans_s(self) -> list[tuple[float, float]]:
        """Start and end of each of `periods`. One without an end lasts until the next."""
        given = [_span(entry) for entry in self.periods]
        times = [time_s for span in given for time_s in span if time_s is not None]
        following = [*(start_s for start_s, _ in given[1:]), math.inf]
        spans = [
            (start_s, next_s if end_s is None else end_s)
            for (start_s, end_s), next_s in zip(given, following, strict=False)
        ]
        if times != sorted(times) or any(start_s == end_s for start_s, end_s in spans):
            raise ConfigError(f"match.periods={self.periods} is not in order of time: {_PERIODS_EXAMPLE}")
        return spans


_PERIODS_EXAMPLE = "write it like 'match.periods=[1:30-48:10,1:04:00-1:52:30]'."


def _span(entry: Any) -> tuple[float, float | None]:
    """From start-end, [start, end], a mapping with those names, or a start alone."""
    if isinstance(entry, Mapping):
        named = {str(name).lower().removesuffix("_s"): value for name, value in entry.items()}
        entry = [named.get("start"), named.get("end")] if named.keys() <= {"start", "end"} else []
    parts = re.split("[-–]", str(entry)) if isinstance(entry, str | int | float) else list(entry or [])
    if len(parts) not in (1, 2) or parts[0] in (None, ""):
        raise ConfigError(f"match.periods has an entry that is no start and end: {_PERIODS_EXAMPLE}")
    start, end = (None if part is None else str(part).strip() for part in [*parts, None][:2])
    return _seconds("match.periods", start or ""), _seconds("match.periods", end) if end else None


@dataclass
class ForecastConfig(Options):
    frames: int = bounded(3, (0, 250))  # ahead


@dataclass
class DrawConfig(Options):
    max_height: int = bounded(1080, (144, 4352))  # pixels; a larger video is shrunk
    pitch_lines: bool = False
    radar: bool = True
    trail_s: float = bounded(5.0, (0, 60))  # of each person's path
    crf: int = bounded(28, (1, 51))  # x264's quality; higher is smaller and blurrier


@dataclass
class ClipsConfig(Options):
    events: list[str] = field(default_factory=lambda: ["shot"])
    before_s: float = bounded(3.0, (0, 600))
    after_s: float = bounded(2.0, (0.1, 600))
    reel: bool = False  # also join the clips into one video, with titles
    # Each list narrows the events, and an empty one lets all through.
    players: list[str] = field(default_factory=list)  # names, track ids such as 7, or shirts such as no7
    teams: list[str] = field(default_factory=list)
    outcomes: list[str] = field(default_factory=list)
    periods: list[int] = field(default_factory=list)
    marks: bool = True  # false cuts the clean source
    replay_3d: bool = False  # also draw the flight of each goal and shot

    def __post_init__(self) -> None:
        super().__post_init__()
        for kind in self.events:
            require_one_of("clips.events", kind, EVENT_TYPES)
        for outcome in self.outcomes:
            require_one_of("clips.outcomes", outcome, (*OUTCOMES["pass"], *OUTCOMES["shot"]))
        for period in self.periods:
            require_between("clips.periods", period, 1, 4)


@dataclass
class DemoConfig(Options):
    width: int = bounded(1280, (320, 8192))
    height: int = bounded(0, (180, 4352))  # 0 keeps 16:9
    fps: float = bounded(25.0, (10, 120))
    seconds: float = bounded(18.0, (0.2, 3600))
    seed: int = 0

    @property
    def size(self) -> tuple[int, int]:
        return self.width // 2 * 2, (self.height or min(self.width * 9 // 16, 4352)) // 2 * 2


@dataclass
class LiveConfig(Options):
    max_backlog_s: float = bounded(0.4, (0.01, 10))  # frames that have waited longer are skipped
    timeout_s: float = bounded(5.0, (0.2, 3600))  # silence that counts as a drop
    reconnect_s: float = bounded(30.0, (0, 1e6))  # how long to keep trying after one
    device_format: str | None = None  # v4l2, avfoundation or dshow, when `video` names a capture device
    ca_file: str | None = None  # certificates to trust in place of the system's, such as a camera's self-signed one
    tls_verify: bool = True  # false accepts any certificate, so whoever is on the path can read the password


@dataclass
class ExecutorConfig(Options):
    kind: str = one_of("local", "ray")
    workers: int = bounded(0, (0, 1024))  # local processes; 0 is one per core
    address: str = "auto"  # of the Ray cluster
    cpus: int = bounded(1, (1, 1024))  # per video or range on Ray
    retries: int = bounded(2, (0, 100))  # of a video or range whose process or node was lost


class Input(NamedTuple):
    kind: str  # one of INPUTS
    location: str


@dataclass
class Config(Options):
    video: str | None = None
    stills: str | None = None
    observations: str | None = None
    archive: str | None = None
    multicam: str | None = None
    run: str | None = None
    out: str | None = None
    fps: float | None = bounded(None, (0.1, 1000))
    start: str | None = None  # seconds, or minutes:seconds
    end: str | None = None
    overlay: bool = True
    export: list[str] = field(default_factory=list)
    force: bool = False  # redo finished work
    checkpoint_s: float = bounded(20.0, (0.1, 1e6))  # of video between saves of progress
    pitch: PitchConfig = field(default_factory=PitchConfig)
    match: MatchConfig = field(default_factory=MatchConfig)
    detector: DetectorConfig = field(default_factory=DetectorConfig)
    calibration: CalibrationConfig = field(default_factory=CalibrationConfig)
    tracking: TrackingConfig = field(default_factory=TrackingConfig)
    filter: FilterConfig = field(default_factory=FilterConfig)
    forecast: ForecastConfig = field(default_factory=ForecastConfig)
    draw: DrawConfig = field(default_factory=DrawConfig)
    clips: ClipsConfig = field(default_factory=ClipsConfig)
    demo: DemoConfig = field(default_factory=DemoConfig)
    live: LiveConfig = field(default_factory=LiveConfig)
    fusion: FusionConfig = field(default_factory=FusionConfig)
    executor: ExecutorConfig = field(default_factory=ExecutorConfig)
    runtime: RuntimeConfig = field(default_factory=RuntimeConfig)
    speed: float = bounded(1.0, (0.025, 10))  # at which the video plays: 0.25 for four times slower than life
    aspect: str | None = None  # the picture's true shape, such as 16:9, if the file has it squeezed or stretched
    corrections: str | None = None  # a file that the review page saved, for run=
    range_s: float = 90.0  # a long video is read in ranges of at most this length, side by side; 0 keeps it whole
    deblock: bool = True  # false decodes a file about a tenth faster, and smooths only its key frames' blocks
    season: str | None = None  # an input: a folder of finished runs
    # Not an option: the dotted names of those that were typed or stand in a YAML file, even with their default value.
    given: tuple[str, ...] = field(default=(), compare=False, metadata={"omegaconf_ignore": True})

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("aspect", self.aspect_ratio or 1, 0.25, 4)
        require_between("range_s", self.range_s or 1, 1, 1e6)
        _require_real_time("match.kick_off", self.match.kick_off)  # not in MatchConfig, which old folders must pass
        if self.corrections and not self.run:
            raise ConfigError("Corrections are applied to a finished run: give run=DIR corrections=FILE.")
        for name in self.export:
            require_one_of("export", name, EXPORTS)
        if self.start_s >= (math.inf if self.end_s is None else self.end_s):
            raise ConfigError(f"end={self.end} is not after start={self.start or 0}: give a later end.")

    def as_options(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "given"}

    def was_given(self, name: str) -> bool:
        """Whether the user set this option, such as `match.period`, or any option below it."""
        return any(f"{given}.".startswith(f"{name}.") for given in self.given)

    def given_below(self, group: str) -> dict[str, Any]:
        """The options of a group, such as `match`, that the user set: these replace a finished run's."""
        return {name: value for name, value in vars(getattr(self, group)).items() if self.was_given(f"{group}.{name}")}

    @property
    def pitch_given(self) -> list[str]:
        """The sides that the user set, which are never replaced by measured ones."""
        changed = [name for name, usual in asdict(PitchConfig()).items() if getattr(self.pitch, name) != usual]
        return sorted({*changed, *self.given_below("pitch")})

    @property
    def start_s(self) -> float:
        return _seconds("start", self.start or "0")

    @property
    def end_s(self) -> float | None:
        return None if self.end is None else _seconds("end", self.end)

    @property
    def aspect_ratio(self) -> float | None:
        """Width over height."""
        if self.aspect is None:
            return None
        if not (shape := re.fullmatch(r"([1-9]\d*\.?\d*)(?:[:/x]([1-9]\d*))?", self.aspect)):
            raise ConfigError(f"aspect={self.aspect} is not a shape: write it like 16:9 or 1.78.")
        return float(shape[1]) / float(shape[2] or 1)

    @property
    def input(self) -> Input:
        """The one input option that is set, and its value."""
        given = [Input(name, value) for name in INPUTS if (value := getattr(self, name))]
        if len(given) != 1:
            raise ConfigError(f"Give exactly one of {'=, '.join(INPUTS)}=. Try video=demo, or see --help.")
        return given[0]


def _require_real_time(name: str, text: str) -> None:
    try:
        year = datetime.fromisoformat(text).year
    except ValueError as error:
        raise ConfigError(f"{name}={text} is not a real time ({error}): correct it.") from error
    if not 1900 <= year <= 2999:
        raise ConfigError(f"{name}={text} is not a real time (the year is {year}): correct it.")


def _seconds(name: str, text: str) -> float:
    if not re.fullmatch(r"(\d+:){0,2}\d*\.?\d+", str(text)):
        raise ConfigError(f"{name}={text} is not a time: give seconds, or minutes:seconds such as 12:30.")
    return sum(float(part) * 60**power for power, part in enumerate(reversed(str(text).split(":"))))
